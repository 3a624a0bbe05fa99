// Stands in for <omp.h> where Clang compiles a module for a NEST that uses GNU's OpenMP.
//
// Clang turns OpenMP's pragmas into calls of LLVM's runtime, which knows nothing of NEST's threads. NEST's
// headers have such pragmas too. So the few calls that they need are passed on to the runtime that NEST has
// loaded, and no other is linked.
#pragma once

#include <cstdarg>
#include <cstdint>
#include <cstdlib>

extern "C" {

int omp_get_thread_num() noexcept;
int omp_get_num_threads() noexcept;
void GOMP_parallel(void (*body)(void*), void* data, unsigned threads, unsigned flags);
void GOMP_barrier();

#define THALNEST_PASSED_ON [[gnu::weak, gnu::visibility("hidden")]]

THALNEST_PASSED_ON int32_t __kmpc_global_thread_num(void*) { return omp_get_thread_num(); }
THALNEST_PASSED_ON int32_t __kmpc_master(void*, int32_t) { return omp_get_thread_num() == 0; }
THALNEST_PASSED_ON void __kmpc_end_master(void*, int32_t) {}
THALNEST_PASSED_ON void __kmpc_barrier(void*, int32_t) { GOMP_barrier(); }

// A parallel region is a function of the thread's number, twice, and of a word for each variable that it
// shares. The calling conventions of Linux let it ignore further words.
THALNEST_PASSED_ON void __kmpc_fork_call(void*, int32_t count, void* function, ...) {
  constexpr int most = 12;
  using Word = void*;
  struct Region {
    void (*run)(int32_t*, int32_t*, Word, Word, Word, Word, Word, Word, Word, Word, Word, Word, Word, Word);
    Word words[most];
  } region{reinterpret_cast<decltype(Region::run)>(function), {}};
  if (count > most) std::abort();
  va_list given;
  va_start(given, function);
  for (int i = 0; i < count; ++i) region.words[i] = va_arg(given, Word);
  va_end(given);

  const auto on_each_thread = [](void* data) __attribute__((no_sanitize("function"))) {
    const auto& [run, w] = *static_cast<Region*>(data);
    int32_t thread = omp_get_thread_num();
    run(&thread, &thread, w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], w[9], w[10], w[11]);
  };
  GOMP_parallel(on_each_thread, &region, 0, 0);
}

}  // extern "C"
