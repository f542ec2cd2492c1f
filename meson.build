project(
  'subcurrent', 'c', 'fortran',
  version: '0.2.0',
  meson_version: '>=1.3',
  default_options: ['buildtype=release'],
)

py = import('python').find_installation(pure: false)

subdir('fortran')

install_subdir('python/subcurrent', install_dir: py.get_install_dir(), exclude_directories: '__pycache__')
install_subdir('namelists', install_dir: py.get_install_dir() / 'subcurrent' / 'shipped')
foreach case : ['fraser', 'kootenai_like', 'radar_field', 'rhine', 's7_twin', 'shelf_twin', 'snohomish_like', 'supertank_like']
  install_subdir(
    'testcases' / case,
    install_dir: py.get_install_dir() / 'subcurrent' / 'shipped' / 'testcases',
    exclude_directories: 'results',
  )
endforeach
