# A user's Meson project, no part of hbst's own build. scripts/check-package gives it a wrap file.
# Its C standard is older than the one that the library's sources need.
project('consumer', 'c', default_options: ['c_std=c99', 'warning_level=3', 'werror=true'])

dependencies = [dependency('hbst'), dependency('threads')]
executable('consumer', 'consumer.c', dependencies: dependencies)
shared_library('plugin', 'consumer.c', dependencies: dependencies)
