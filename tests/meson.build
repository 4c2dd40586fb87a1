# The model and its checker need no test framework, so that the fuzzer can share them. They leave
# the choice of library to the program: add hbst_dep, or a variant of your own.
model_dep = declare_dependency(
  sources: files('support/model.c', 'support/step.c'),
  include_directories: [include_directories('support'), hbst_include],
)
