hbst_include = include_directories('../include')
hbst_dep = declare_dependency(include_directories: hbst_include, dependencies: threads_dep)
