if not get_option('stress')
  subdir_done()
endif

stress_include = [
  hbst_include,
  include_directories('check', 'harness', '../tests/support'),
]

# The checkers run on one thread and take most of a round's time under TSan, so it skips them.
checkers_lib = static_library(
  'checkers',
  'check/history.c',
  'check/instant.c',
  'check/level.c',
  'check/linearize.c',
  'check/precedence.c',
  c_args: get_option('b_sanitize') == 'thread' ? ['-fno-sanitize=thread'] : [],
  pic: true,
)

harness_deps = [threads_dep, urcu_dep, ck_dep]
harness_deps += dependency('ck').partial_dependency(link_args: true, links: true)
foreach flavor : ['memb', 'mb', 'qsbr']
  harness_deps += dependency('liburcu-' + flavor, include_type: 'system')
endforeach
harness_dep = declare_dependency(
  link_with: [
    checkers_lib,
    static_library(
      'harness',
      'check/ledger.c',
      'harness/harness.c',
      'harness/heap.c',
      spelled_source,
      include_directories: stress_include,
      dependencies: harness_deps,
    ),
  ],
  include_directories: stress_include,
  dependencies: harness_deps,
)

# A private copy of the library, compiled with these flags, for each name. The real one takes the
# best instruction set there is, so the tiny ones cover the baseline.
variants = {
  'paused': ['-DHBST_TESTING'],
  'tiny': ['-DHBST_TESTING', '-DHBST_TINY', '-DHBST_BASELINE_ONLY'],
}
has_fuzzer = cc.has_argument('-fsanitize=fuzzer-no-link')
if has_fuzzer
  variants += {
    'fuzz-real': ['-fsanitize=fuzzer-no-link'],
    'fuzz-tiny': ['-fsanitize=fuzzer-no-link', '-DHBST_TINY', '-DHBST_BASELINE_ONLY'],
  }
endif
variant_deps = {'real': hbst_dep}
foreach name, flags : variants
  settings = {
    'include_directories': [hbst_include, include_directories('../src')],
    'dependencies': hbst_deps,
    'build_by_default': false,
  }
  objects = []
  if has_avx2_variant and '-DHBST_BASELINE_ONLY' not in flags
    objects = static_library(
      'hbst-avx2-' + name,
      hbst_variant_sources,
      c_args: [hbst_c_args, flags, avx2_args],
      kwargs: settings,
    ).extract_all_objects(recursive: false)
  endif
  variant_lib = static_library(
    'hbst-' + name,
    hbst_sources,
    c_args: [hbst_c_args, flags],
    objects: objects,
    kwargs: settings,
  )
  variant_deps += {name: declare_dependency(link_with: variant_lib, dependencies: hbst_deps)}
endforeach

stress_programs = []

workload_lib = static_library(
  'workload',
  'threads/main.c',
  'threads/one_key.c',
  'threads/ordered.c',
  'threads/pause.c',
  'threads/scenario.c',
  'threads/several.c',
  'threads/trial.c',
  'threads/whole_tree.c',
  'threads/worker.c',
  dependencies: harness_dep,
)
foreach name : ['real', 'paused', 'tiny']
  stress_programs += executable(
    'stress-' + name,
    link_whole: workload_lib,
    dependencies: [harness_dep, variant_deps[name]],
  )
endforeach

self_checks = [executable('user-program', 'user_program.c', dependencies: [harness_dep, hbst_dep])]
alias_target(
  'soak-programs',
  executable('soak', 'soak.c', dependencies: [harness_dep, hbst_dep]),
  executable('soak-idle', 'soak_idle.c', dependencies: [harness_dep, hbst_dep]),
)

foreach checker : ['history', 'ledger', 'level', 'linearize']
  selftest = executable(
    'test-' + checker,
    'check/test_@0@.c'.format(checker),
    dependencies: [harness_dep, dependency('cmocka')],
  )
  test(checker + ' checker', selftest, suite: 'stress', timeout: 300)
  self_checks += selftest
endforeach

alias_target('stress-self-checks', self_checks)
alias_target('stress-programs', stress_programs, self_checks)

# Any compiler builds the target, so that it cannot rot; only clang can link it.
fuzz_target_lib = static_library('fuzz-target', 'fuzz.c', 'fuzz_strings.c', dependencies: [harness_dep, model_dep])
foreach name : has_fuzzer ? ['fuzz-real', 'fuzz-tiny'] : []
  executable(
    name,
    link_whole: fuzz_target_lib,
    link_args: '-fsanitize=fuzzer',
    dependencies: [harness_dep, variant_deps[name]],
    build_by_default: false,
  )
endforeach

subdir('schedule')
subdir('weak')
