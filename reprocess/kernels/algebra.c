/* Linear algebra with a column for each footprint, for `algebra.py`. */

#include "kernel.h"

#define TILE 64 /* footprints whose sums stay in the processor's registers */

static inline void tile_product(const float *weights, ptrdiff_t inner, const float *columns, ptrdiff_t stride,
                                ptrdiff_t count, float *restrict out)
{
    float sums[TILE] = {0};
    for (ptrdiff_t term = 0; term < inner; term++)
        for (ptrdiff_t i = 0; i < count; i++)
            sums[i] += weights[term] * columns[term * stride + i];
    memcpy(out, sums, count * sizeof *sums);
}

/* matrix (row, term), number of rows, columns (term, footprint): product (row, footprint) */
VECTORISED static bool matrix_product(const Argument *a)
{
    if (!(a[1].number >= 1 && a[1].number <= a[0].size))
        return false;
    const ptrdiff_t rows = a[1].number, inner = a[0].size / rows, size = a[2].size / inner;
    if (rows * inner != a[0].size || inner * size != a[2].size || rows * size != a[3].size)
        return false;
    for (ptrdiff_t start = 0; start < size; start += TILE) {
        const float *columns = (const float *)a[2].data + start;
        for (ptrdiff_t row = 0; row < rows; row++) {
            const float *weights = (const float *)a[0].data + row * inner;
            float *out = (float *)a[3].data + row * size + start;
            if (size - start >= TILE) /* a constant count lets the compiler unroll the loop */
                tile_product(weights, inner, columns, size, TILE, out);
            else
                tile_product(weights, inner, columns, size, size - start, out);
        }
    }
    return true;
}

const Kernel ALGEBRA[] = {
    {"matrix_product", "fxf:f", matrix_product},
    {NULL},
};
