if get_option('examples').disabled()
  subdir_done()
endif

# A dependency that is missing disables only the programs and tests that use it.
qsbr_dep = dependency(
  'liburcu-qsbr',
  required: get_option('examples'),
  disabler: true,
  include_type: 'system',
)
microhttpd_dep = dependency(
  'libmicrohttpd',
  version: '>= 0.9.74',
  required: get_option('examples'),
  disabler: true,
  include_type: 'system',
)

# Without zlib, a gzipped file of ranges must be unpacked first.
zlib_dep = dependency('zlib', method: 'pkg-config', required: false, include_type: 'system')
gzip_dep = declare_dependency(
  dependencies: zlib_dep,
  compile_args: zlib_dep.found() ? ['-DHAVE_ZLIB'] : [],
)

ranges_dep = declare_dependency(
  include_directories: 'ranges',
  dependencies: [hbst_dep, threads_dep, gzip_dep],
  link_with: static_library(
    'ranges',
    'ranges/file/cells.c',
    'ranges/file/doubts.c',
    'ranges/file/layout.c',
    'ranges/file/notation.c',
    'ranges/file/range_file.c',
    'ranges/file/row.c',
    'ranges/file/text.c',
    'ranges/range.c',
    'ranges/range_table.c',
    include_directories: 'ranges',
    dependencies: [hbst_dep, gzip_dep],
  ),
)

range_demo = executable('range-demo', 'ranges/demo.c', dependencies: ranges_dep)
range_server = executable(
  'range-server',
  'ranges/export.c',
  'ranges/http.c',
  'ranges/routes.c',
  'ranges/server.c',
  dependencies: [ranges_dep, microhttpd_dep],
)
session_table = executable(
  'session-table',
  'session_table.c',
  dependencies: [hbst_dep, threads_dep, qsbr_dep],
)
url_router = executable('url-router', 'url_router.c', dependencies: hbst_dep)
timer_queue = executable('timer-queue', 'timer_queue.c', dependencies: [hbst_dep, threads_dep])

if get_option('tests').disabled()
  subdir_done()
endif

example_test = {'suite': 'examples', 'timeout': 180}
example_cmocka_dep = dependency('cmocka', required: get_option('tests'), disabler: true)

test('session-table', session_table, kwargs: example_test)
test('url-router', url_router, kwargs: example_test)
test('timer-queue', timer_queue, kwargs: example_test)
test(
  'range-demo-generated',
  range_demo,
  args: ['--seconds', '1'],
  kwargs: example_test + {'suite': ['examples', 'long-under-tsan']},
)
# So few ranges that lookups and updates meet all the time.
test(
  'range-demo-sample',
  range_demo,
  args: ['--seconds', '1', files('ranges/sample.csv')],
  kwargs: example_test,
)

foreach name, link_args : {'range_file': [], 'range_table': ['-Wl,--wrap=hbst_put']}
  program = executable(
    name + '_test',
    '../tests/examples/@0@_test.c'.format(name),
    dependencies: [ranges_dep, example_cmocka_dep],
    link_args: link_args,
    build_by_default: false,
  )
  test(name.replace('_', '-'), program, kwargs: example_test)
endforeach

# The script starts the server itself, which it cannot do through an emulator.
if not meson.is_cross_build()
  test(
    'range-server',
    find_program('../tests/examples/server_test.sh'),
    args: [range_server],
    kwargs: example_test,
  )
endif
