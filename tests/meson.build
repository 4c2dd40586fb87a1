# The model and its checker need no test framework, so that the fuzzer can share them. They leave
# the choice of library to the program: add hbst_dep, or a variant of your own.
model_dep = declare_dependency(
  sources: files(
    'support/model.c',
    'support/step.c',
    'support/step_commit.c',
    'support/strings_model.c',
  ),
  include_directories: [include_directories('support'), hbst_include],
)
spelled_source = files('support/spelled.c')

executable('figure2', 'figure2.c', dependencies: hbst_dep, build_by_default: false)

cmocka_dep = dependency('cmocka', required: get_option('tests'), include_type: 'system')
if not cmocka_dep.found()
  subdir_done()
endif

harness_dep = declare_dependency(
  link_with: static_library(
    'harness',
    'support/drawing.c',
    'support/harness.c',
    'support/heap.c',
    'support/process.c',
    'support/trees.c',
    spelled_source,
    dependencies: [model_dep, cmocka_dep, threads_dep],
    build_by_default: false,
  ),
  include_directories: include_directories('support'),
  dependencies: [hbst_dep, cmocka_dep, threads_dep],
)

dl_dep = cc.find_library('dl', required: false)
flavor_deps = [urcu_dep]
foreach flavor : ['memb', 'mb', 'qsbr']
  flavor_deps += dependency('liburcu-' + flavor, include_type: 'system')
endforeach

# Made when configuring, so that the lint finds them too.
snippets = [find_program('python3', native: true), files('../scripts/snippets')]
foreach language : ['c', 'cpp']
  configure_file(
    input: ['../docs/guide.md', '../docs/porting.md'],
    output: 'snippets_@0@.h'.format(language),
    command: [snippets, language, '@INPUT@'],
    capture: true,
  )
endforeach

unit_tests = {}
foreach name : [
  'allocation',
  'commits',
  'conversions',
  'cursor',
  'destroy',
  'flavors',
  'fork',
  'frames',
  'host',
  'hostile_keys',
  'hostile_strings',
  'inspection',
  'limit',
  'manual',
  'many_keys',
  'memory',
  'model',
  'neighbours_race',
  'one_key',
  'options',
  'order',
  'paper',
  'paused_writer',
  'process',
  'races',
  'reclamation',
  'shrinking',
  'snapshots',
  'strings',
  'strings_model',
  'transfers',
  'values',
]
  unit_tests += {
    name: executable(
      'test_' + name,
      'test_' + name + '.c',
      c_args: '-DPROJECT_VERSION="@0@"'.format(meson.project_version()),
      dependencies: [harness_dep, flavor_deps, dl_dep],
      build_by_default: false,
    ),
  }
endforeach

if get_option('default_library') != 'static'
  unit_tests += {
    'unloading': executable(
      'test_unloading',
      'test_unloading.c',
      'support/process.c',
      include_directories: [include_directories('support'), hbst_include],
      dependencies: [cmocka_dep, threads_dep, dl_dep],
      build_by_default: false,
    ),
  }
endif

# It stands in for malloc and mmap, as a sanitizer does, and forks, which qemu-user cannot.
if (
  get_option('default_library') != 'static'
  and get_option('b_sanitize') == 'none'
  and not meson.is_cross_build()
)
  unit_tests += {
    'system_failures': executable(
      'test_system_failures',
      'test_system_failures.c',
      'support/process.c',
      'support/trees.c',
      spelled_source,
      include_directories: include_directories('support'),
      dependencies: [hbst_dep, cmocka_dep, threads_dep, dl_dep],
      build_by_default: false,
    ),
  }
endif

if add_languages('cpp', native: false, required: false)
  unit_tests += {
    'exceptions': executable(
      'test_exceptions',
      'test_exceptions.cc',
      dependencies: hbst_dep,
      build_by_default: false,
    ),
  }
endif

# One thread makes all their calls, and ThreadSanitizer would take minutes over them.
serial = ['allocation', 'hostile_keys', 'hostile_strings', 'limit', 'model', 'shrinking', 'strings_model']

foreach name, program : unit_tests
  test(
    name,
    program,
    suite: name in serial ? ['unit', 'long-under-tsan'] : 'unit',
    protocol: 'tap',
    env: {
      'CMOCKA_MESSAGE_OUTPUT': 'TAP',
      'HBST_LIBRARY': hbst_lib.full_path(),
      'UBSAN_OPTIONS': 'halt_on_error=1:print_stacktrace=1',
    },
    depends: hbst_lib,
    timeout: 180,
  )
endforeach
