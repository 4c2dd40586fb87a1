project(
  'hbst',
  'c',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>= 0.61.0',
  default_options: ['c_std=c11', 'buildtype=release', 'warning_level=3', 'default_library=both'],
)

cc = meson.get_compiler('c')

# Links keep their tags in the top bits of a pointer, and the reclaimer sleeps on a futex.
if host_machine.system() != 'linux' or cc.sizeof('void *') != 8 or host_machine.endian() != 'little'
  error(
    'hbst needs 64-bit little-endian Linux; this target is @0@-bit @1@-endian @2@'.format(
      cc.sizeof('void *') * 8,
      host_machine.endian(),
      host_machine.system(),
    ),
  )
endif

add_project_arguments(
  '-D_GNU_SOURCE',
  cc.get_supported_arguments(
    '-Wconversion',
    '-Wformat=2',
    '-Wmissing-prototypes',
    '-Wshadow',
    '-Wstrict-prototypes',
    '-Wundef',
    '-Wvla',
    '-Wwrite-strings',
  ),
  language: 'c',
)

threads_dep = dependency('threads')
urcu_dep = dependency('liburcu-bp', version: '>= 0.13', include_type: 'system')
# Only headers are used. The flags in ck.pc name the processor it was built on, so leave them out.
ck_dep = declare_dependency(
  include_directories: include_directories(
    dependency('ck').get_variable(pkgconfig: 'includedir'),
    is_system: true,
  ),
)

subdir('src')

if not meson.is_subproject()
  subdir('docs')
  subdir('tests')
  subdir('stress')
  subdir('examples')
  if get_option('benchmarks')
    subdir('bench')
  endif
endif
