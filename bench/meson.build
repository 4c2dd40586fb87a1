add_languages('cpp', native: false)
cxx = meson.get_compiler('cpp')

# Peers are built as their users would ship them: without assertions.
bench_args = ['-DNDEBUG', '-DBENCH_COMPILER="@0@ @1@"'.format(cc.get_id(), cc.version())]
optional = {'required': false, 'include_type': 'system'}

# name: [source, dependencies]. A peer whose library is missing is left out.
candidate_peers = {
  'tbb': [
    'tbb.cc',
    [dependency('tbb', kwargs: optional), cxx.find_library('tbbmalloc', required: false)],
  ],
  'cds': [
    'cds.cc',
    [cxx.find_library('cds', has_headers: ['cds/version.h', 'boost/version.hpp'], required: false)],
  ],
  'btree': ['btree.cc', [dependency('absl_btree', kwargs: optional)]],
  'judy': ['judy.c', [cc.find_library('Judy', has_headers: 'Judy.h', required: false)]],
  'rbtree': ['rbtree.cc', []],
  'bst': ['bst.c', []],
  'lfht': [
    'lfht.c',
    [dependency('liburcu-cds', kwargs: optional), dependency('liburcu-memb', kwargs: optional)],
  ],
  'ck_ht': ['ck_ht.c', [ck_dep, cc.find_library('ck', required: false)]],
  'flat': ['flat.cc', [dependency('absl_flat_hash_map', kwargs: optional)]],
}
foreach name, extension : {'btree': '.cc', 'judy': '.c', 'tbb': '.cc'}
  candidate_peers += {name + '_string': [name + '_string' + extension, candidate_peers[name][1]]}
endforeach

peer_sources = files(
  'peers/allocators.c',
  'peers/hbst.c',
  'peers/hbst_bank.c',
  'peers/hbst_bytes.c',
  'peers/list.c',
)
peer_deps = []
peer_names = ['hbst', 'binary', 'hbst_bytes']
# scripts/bench builds it there, from the project's history.
released_library = meson.project_build_root() / 'released/build/src/libhbst.so'
bench_args += '-DRELEASED_LIBRARY="@0@"'.format(released_library)
if import('fs').exists(released_library)
  peer_names += 'released'
endif
foreach name : ['jemalloc', 'mimalloc']
  if cc.find_library(name, required: false).found()
    peer_names += [name, name + '_huge']
  endif
endforeach
foreach name, peer : candidate_peers
  found = true
  foreach dep : peer[1]
    found = found and dep.found()
  endforeach
  if found
    peer_sources += files('peers' / peer[0])
    peer_deps += peer[1]
    peer_names += name
  endif
endforeach
summary('Benchmark peers', ' '.join(peer_names))
configure_file(
  output: 'found_peers.h',
  configuration: {'EACH_PEER(X)': 'X(' + ') X('.join(peer_names) + ')'},
)

bench_options = {
  'c_args': bench_args,
  'cpp_args': bench_args,
  'override_options': ['cpp_std=c++17'],
}
harness_deps = [
  hbst_dep,
  threads_dep,
  dependency('benchmark', include_type: 'system'),
  cc.find_library('m'),
  cc.find_library('dl', required: false),
]
harness = static_library(
  'harness',
  'gbench.cc',
  'key_file.c',
  'keys.c',
  'main.c',
  'modes.c',
  'plan.c',
  'stages.c',
  'string_file.c',
  'system.c',
  'worker.c',
  'workloads/bank.c',
  'workloads/crew.c',
  'workloads/fill.c',
  'workloads/latency.c',
  'workloads/life.c',
  'workloads/mix.c',
  'workloads/overlay.c',
  'workloads/pause.c',
  'workloads/stream.c',
  'workloads/subject.c',
  'workloads/table.c',
  dependencies: harness_deps,
  kwargs: bench_options,
)

hbst_bench = executable(
  'hbst-bench',
  peer_sources,
  link_whole: harness,
  dependencies: harness_deps + peer_deps,
  kwargs: bench_options,
)

faults = shared_module(
  'faults',
  'tests/faults.c',
  dependencies: [hbst_dep, cc.find_library('dl', required: false)],
)
test(
  'bench',
  find_program('python3'),
  args: [files('tests/test_bench.py'), hbst_bench, faults],
  suite: 'bench',
  timeout: 300,
)
