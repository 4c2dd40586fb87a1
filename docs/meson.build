# hbst(3), from the header's comments. Where no python3 is on the path, Meson offers its own.
make_man = [find_program('python3', native: true), files('../scripts/make-man', '../include/hbst.h')]
man3_dir = get_option('mandir') / 'man3'

custom_target(
  'hbst.3',
  output: 'hbst.3',
  command: [make_man, '--page', meson.project_version(), '--examples', files('../README.md', 'guide.md')],
  capture: true,
  depend_files: '../include/hbst_bytes.h',
  install: true,
  install_dir: man3_dir,
  install_tag: 'man',
)

foreach function : run_command(make_man, '--functions', check: true).stdout().split()
  install_symlink(function + '.3', pointing_to: 'hbst.3', install_dir: man3_dir, install_tag: 'man')
endforeach
