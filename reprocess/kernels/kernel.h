/* What the kernels share. Each has a twin in NumPy, in the Python module of the same name as its file.
 *
 * They use only operations that IEEE 754 rounds exactly, in the order of the twin, and so give the same bits.
 */

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if FLT_EVAL_METHOD != 0 || defined(__FAST_MATH__)
#error "this compiler would round otherwise than NumPy does"
#endif

/* Compiled twice; the loader picks the one for the processor. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

#ifdef __GNUC__
#define PREFETCH(address) __builtin_prefetch(address, 1)
#else
#define PREFETCH(address)
#endif

/* A contiguous array, or a number. */
typedef struct {
    void *data;
    ptrdiff_t size;
    double number;
} Argument;

/* `run` gives false, and has then changed no input, if sizes or indices do not fit.
 *
 * The signature has a letter for each argument: x for a number, or else the array's type, as in Python's
 * `struct`. The arrays after a colon are written to, and overlap no other.
 */
typedef struct {
    const char *name, *signature;
    bool (*run)(const Argument *);
} Kernel;

static inline ptrdiff_t least(ptrdiff_t a, ptrdiff_t b)
{
    return a < b ? a : b;
}
