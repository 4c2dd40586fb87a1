# Sanitizers cannot follow the fibers from stack to stack.
if get_option('b_sanitize') != 'none'
  subdir_done()
endif

# grace.c defines all that memory/domain.c does, so the linker leaves that out of the archive.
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
  'values.c',
  'verdict.c',
  c_args: variants['tiny'],
  dependencies: variant_deps['tiny'],
  include_directories: [stress_include, include_directories('../../src')],
  link_with: checkers_lib,
)
