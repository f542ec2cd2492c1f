kernels = files(
  'common/constants.f90',
  'common/normal_band.f90',
  'common/processor.c',
  'common/processor.f90',
  'common/quasi_newton.f90',
  'column/closure.f90',
  'column/column_runs.f90',
  'column/column_types.f90',
  'column/corrections.f90',
  'column/modes.f90',
  'column/probes.f90',
  'column/sampling.f90',
  'column/shaped_closure.f90',
  'column/shaped_modes.f90',
  'column/shaped_probes.f90',
  'column/site_blocks.f90',
  'column/steady_profile.f90',
  'column/sweeps.f90',
  'column/wind_stress.f90',
  'projection/block_cholesky.f90',
  'projection/crank_nicolson.f90',
  'projection/tau_system.f90',
  'river/adjoint_sweeps.f90',
  'river/momentum.f90',
  'river/river_runs.f90',
  'river/river_types.f90',
  'river/sparse_rows.f90',
  'river/strip_sweeps.f90',
  'surf/eigenfunctions.f90',
  'surf/moving_shore.f90',
  'surf/predictor_corrector.f90',
  'surf/short_waves.f90',
  'surf/surf_runs.f90',
  'surf/surf_storage.f90',
  'surf/surf_types.f90',
  'tide/rotary.f90',
)
interfaces = files('common/common_api.f90', 'column/column_api.f90', 'column/column_setup_api.f90',
  'projection/projection_api.f90', 'river/river_api.f90', 'surf/surf_api.f90', 'tide/tide_api.f90')

fortran = meson.get_compiler('fortran')
# None of these relaxes the arithmetic.
tuning = fortran.get_supported_arguments(
  '-fno-trapping-math',                   # lets a loop with a merge vectorise
  '-fno-protect-parens',                  # a bracket round a complex sum stops vectorising; nothing is reordered
  '-finline-limit=600',                   # inlines the complex helpers
  '-fno-tree-loop-distribute-patterns',   # no calls to memset for a few registers' worth
  '--param=max-completely-peel-times=4',  # vectorises a loop over the lanes first, and unrolls it afterwards
)

# Every build holds the sources to their standard.
standard = fortran.get_supported_arguments('-std=f2008')

# The same sources are compiled once for each instruction set; subcurrent.kernels.extension picks at run time.
instruction_sets = {'baseline': []}
wide_vectors = get_option('wide_vectors').require(host_machine.cpu_family() == 'x86_64')
wide_sets = {
  'avx2': ['-mavx2', '-mfma'],
  'avx512': ['-mavx2', '-mfma', '-mavx512f', '-mavx512dq', '-mavx512vl', '-mprefer-vector-width=512'],
}
foreach instruction_set, flags : wide_sets
  if wide_vectors.allowed() and wide_vectors.require(fortran.has_multi_arguments(flags)).allowed()
    instruction_sets += {instruction_set: flags}
  endif
endforeach

openmp = dependency('openmp', language: 'fortran', required: get_option('openmp'))
if not openmp.found()
  warning('Without OpenMP, each kernel runs on one thread.')
endif
summary({'Instruction sets': instruction_sets.keys(), 'OpenMP': openmp.found()}, list_sep: ', ', bool_yn: true)

numpy_include = run_command(py, '-c', 'import numpy; print(numpy.get_include())', check: true).stdout().strip()
f2py_include = run_command(py, '-c', 'import numpy.f2py as f; print(f.get_include())', check: true).stdout().strip()
# As flags, because meson refuses an include folder in a virtual environment inside the source tree.
c_flags = ['-I' + numpy_include, '-I' + f2py_include]
f2py_support = custom_target(
  output: 'fortranobject.c',
  command: [py, '-c', 'import shutil, sys; shutil.copy(*sys.argv[1:])', f2py_include / 'fortranobject.c', '@OUTPUT@'],
)

foreach instruction_set, flags : instruction_sets
  name = '_' + instruction_set
  wrappers = custom_target(
    input: interfaces,
    output: [name + 'module.c', name + '-f2pywrappers2.f90'],
    command: [py, '-m', 'numpy.f2py', '@INPUT@', '-m', name, '--lower', '--quiet', '--build-dir', '@OUTDIR@'],
  )
  py.extension_module(
    name,
    [kernels, interfaces, wrappers, f2py_support],
    c_args: c_flags,
    fortran_args: standard + tuning + flags,
    include_directories: 'common',
    dependencies: openmp,
    link_language: 'fortran',
    install: true,
    subdir: 'subcurrent/kernels',
  )
endforeach
