/* Standard Fortran cannot ask the processor what it supports. */

/* 2 for AVX-512, 1 for AVX2 with FMA, otherwise 0. The answer includes the operating system's support. */
int subcurrent_vector_level(void) {
#if defined(__x86_64__)
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 0;
  if (!__builtin_cpu_supports("avx512f") || !__builtin_cpu_supports("avx512dq") ||
      !__builtin_cpu_supports("avx512vl")) return 1;
  return 2;
#else
  return 0;
#endif
}
