hbst_include = include_directories('../include')
hbst_sources = files(
  'bulk.c',
  'bytes_neighbour.c',
  'bytes_ordered.c',
  'bytes_single.c',
  'commit.c',
  'destroy.c',
  'dot.c',
  'drain.c',
  'inspect.c',
  'lifecycle.c',
  'neighbour.c',
  'ordered.c',
  'single.c',
  'snapshot.c',
  'alloc/chunk.c',
  'alloc/heap.c',
  'alloc/pool.c',
  'alloc/trim.c',
  'binary/build.c',
  'binary/lookup.c',
  'binary/path.c',
  'binary/scan.c',
  'binary/shape.c',
  'binary/tombstone.c',
  'binary/update.c',
  'bytes/build.c',
  'bytes/compact.c',
  'bytes/copy.c',
  'bytes/graft.c',
  'bytes/inspect.c',
  'bytes/key.c',
  'bytes/nearest.c',
  'bytes/position.c',
  'bytes/prefix.c',
  'bytes/row.c',
  'bytes/shape.c',
  'bytes/text.c',
  'bytes/tidy.c',
  'bytes/update.c',
  'bytes/walk.c',
  'core/array.c',
  'core/change.c',
  'core/post.c',
  'core/root.c',
  'core/sort.c',
  'core/teardown.c',
  'core/traverse.c',
  'core/tree.c',
  'core/witness.c',
  'overlay/any.c',
  'overlay/consult.c',
  'overlay/decide.c',
  'overlay/finish.c',
  'overlay/hold.c',
  'overlay/leftover.c',
  'overlay/nearest.c',
  'overlay/overlay.c',
  'overlay/propose.c',
  'overlay/read.c',
  'overlay/record.c',
  'overlay/roster.c',
  'reclaim/backlog.c',
  'reclaim/barrier.c',
  'reclaim/cores.c',
  'reclaim/directory.c',
  'reclaim/domain.c',
  'reclaim/flavor.c',
  'reclaim/fork.c',
  'reclaim/gate.c',
  'reclaim/pass.c',
  'reclaim/queue.c',
  'reclaim/readers.c',
  'reclaim/reclaimer.c',
  'reclaim/thread.c',
  'reclaim/work.c',
  'wide/choose.c',
  'wide/format.c',
)
# These are compiled once for each instruction set: see wide/variant.h.
hbst_variant_sources = files(
  'bytes/lookup.c',
  'wide/bucket.c',
  'wide/build.c',
  'wide/close.c',
  'wide/copy.c',
  'wide/lookup.c',
  'wide/nearest.c',
  'wide/policy.c',
  'wide/read.c',
  'wide/reshape.c',
  'wide/scan.c',
  'wide/seek.c',
  'wide/shape.c',
  'wide/update.c',
  'wide/upkeep.c',
)
hbst_sources += hbst_variant_sources
hbst_c_args = ['-DHBST_VERSION="@0@"'.format(meson.project_version())]
# urcu-bp 0.13 misaligns its own readers, and we inline its accesses to them.
hbst_c_args += cc.get_supported_arguments('-fno-sanitize=alignment')
# So that a read section closes when an exception, or a cancellation, passes through a walk.
hbst_c_args += '-fexceptions'
hbst_deps = [threads_dep, urcu_dep, ck_dep, cc.find_library('dl', required: false)]
# For platform/pair.h, on processors that have no CAS of 16 bytes.
if host_machine.cpu_family() not in ['x86_64', 'aarch64']
  hbst_deps += cc.find_library('atomic', required: false)
endif

# Under ThreadSanitizer both variants would be the portable code.
has_avx2_variant = host_machine.cpu_family() == 'x86_64' and get_option('b_sanitize') != 'thread'
avx2_args = ['-DHBST_AVX2_VARIANT', '-mavx2', '-mbmi', '-mbmi2', '-mpopcnt']
avx2_objects = []
if has_avx2_variant
  hbst_c_args += '-DHBST_HAS_AVX2_VARIANT'
  avx2_objects = static_library(
    'hbst-avx2',
    hbst_variant_sources,
    c_args: [hbst_c_args, avx2_args],
    dependencies: hbst_deps,
    gnu_symbol_visibility: 'hidden',
    include_directories: hbst_include,
    override_options: ['c_std=c11'],
    pic: true,
  ).extract_all_objects(recursive: false)
endif

# Threads run our exit hook, and liburcu's, long after a dlclose.
stay_loaded = '-Wl,-z,nodelete'

hbst_lib = library(
  'hbst',
  hbst_sources,
  c_args: hbst_c_args,
  dependencies: hbst_deps,
  gnu_symbol_visibility: 'hidden',
  include_directories: hbst_include,
  install: true,
  link_args: [stay_loaded, '-Wl,--version-script=' + meson.current_source_dir() / 'hbst.map'],
  link_depends: 'hbst.map',
  objects: avx2_objects,
  override_options: ['c_std=c11'],
  version: meson.project_version(),
)
install_headers('../include/hbst.h', '../include/hbst_bytes.h')

import('pkgconfig').generate(
  hbst_lib,
  description: 'A concurrent, ordered, lock-free index',
  libraries_private: stay_loaded,
)

hbst_dep = declare_dependency(
  dependencies: threads_dep,
  include_directories: hbst_include,
  link_args: get_option('default_library') == 'static' ? [stay_loaded] : [],
  link_with: hbst_lib,
)
meson.override_dependency('hbst', hbst_dep)
