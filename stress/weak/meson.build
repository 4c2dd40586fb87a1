# gcc instruments the library as for ThreadSanitizer, and accesses.cc stands in for its runtime.
# With clang the targets are there only for the lint.
if (
  get_option('b_sanitize') != 'none'
  or not add_languages('cpp', native: false, required: false)
  or not meson.get_compiler('cpp').has_header('relacy/relacy.hpp')
)
  subdir_done()
endif

instrumented = static_library(
  'hbst-weak',
  hbst_sources,
  'scenarios.c',
  'world.c',
  c_args: [
    hbst_c_args,
    ['-DHBST_TINY', '-DHBST_BASELINE_ONLY', '-DHBST_ASSERTIONS'],
    ['-include', meson.current_source_dir() / 'stand_in.h'],
    ['-fsanitize=thread', '-U_FORTIFY_SOURCE'],
    cc.get_id() == 'gcc' ? '--param=tsan-instrument-func-entry-exit=0' : [],
  ],
  dependencies: hbst_deps,
  include_directories: [hbst_include, include_directories('../../src')],
  build_by_default: false,
)

wrapped = []
foreach name : [
  'cores_place',
  'domain_acquire',
  'heap_free',
  'pool_allocate',
  'pool_allocate_uncached',
  'thread_leave_seat',
]
  wrapped += '-Wl,--wrap=hbst_' + name
endforeach

executable(
  'weak',
  'accesses.cc',
  'main.c',
  'threads.cc',
  # The fortified longjmp refuses to change stacks.
  cpp_args: '-U_FORTIFY_SOURCE',
  dependencies: hbst_deps,
  include_directories: stress_include,
  link_args: wrapped,
  link_with: instrumented,
  override_options: ['cpp_std=c++17'],
  build_by_default: false,
)
