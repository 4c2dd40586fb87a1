# Sanitizers cannot follow the fibers from stack to stack.
if get_option('b_sanitize') != 'none'
  subdir_done()
endif

executable(
  'schedule',
  'actor.c',
  'arena.c',
  'explore.c',
  'failure.c',
  'fiber.c',
  'generate.c',
  'grace.c',
  'main.c',
  'plan.c',
  'run.c',
  'scenarios.c',
  'scheduler.c',
  'script.c',
  'several.c',
  'values.c',
  'verdict.c',
  spelled_source,
  c_args: variants['tiny'],
  dependencies: variant_deps['tiny'],
  include_directories: [stress_include, include_directories('../../src')],
  # grace.c stands in for the reclaimers.
  link_args: [
    '-Wl,--wrap=hbst_domain_acquire,--wrap=hbst_domain_release',
    '-Wl,--wrap=hbst_domain_barrier,--wrap=hbst_domain_send',
  ],
  link_with: checkers_lib,
)
