/* Linear algebra with a column for each footprint, for `algebra.py`. */

#include "kernel.h"

#define LANES 64 /* footprints at a time */
#define MOST_TERMS 128
#define MOST_CHANNELS 12
#define MOST_SOURCES 8
#define MOST_UNKNOWNS 4
#define WIDTH (MOST_UNKNOWNS + 1) /* of a system of equations, with its right-hand side */

#define FOR_LANES for (int lane = 0; lane < LANES; lane++)
typedef float Lanes[LANES];

#ifdef __GNUC__ /* so that each clone of a kernel compiles them for its own processor */
#define INLINED static inline __attribute__((always_inline))
#else
#define INLINED static inline
#endif

/* Copy footprints from `start` on out of one row of an array, with zeros beyond its end. */
INLINED void load(float *restrict lanes, const Argument *array, ptrdiff_t row, ptrdiff_t start, ptrdiff_t size)
{
    const float *values = (const float *)array->data + row * size + start;
    if (size - start >= LANES)
        FOR_LANES lanes[lane] = values[lane];
    else
        FOR_LANES lanes[lane] = lane < size - start ? values[lane] : 0;
}

INLINED void store(const float *restrict lanes, const Argument *array, ptrdiff_t row, ptrdiff_t start, ptrdiff_t size)
{
    float *values = (float *)array->data + row * size + start;
    if (size - start >= LANES)
        FOR_LANES values[lane] = lanes[lane];
    else
        memcpy(values, lanes, (size - start) * sizeof *values);
}

/* matrix (row, term), number of rows, columns (term, footprint): product (row, footprint) */
VECTORISED static bool matrix_product(const Argument *a)
{
    if (!(a[1].number >= 1 && a[1].number <= a[0].size))
        return false;
    const ptrdiff_t rows = a[1].number, terms = a[0].size / rows, size = a[2].size / terms;
    if (terms > MOST_TERMS || rows * terms != a[0].size || terms * size != a[2].size || rows * size != a[3].size)
        return false;
    for (ptrdiff_t start = 0; start < size; start += LANES) {
        Lanes columns[MOST_TERMS];
        for (ptrdiff_t term = 0; term < terms; term++)
            load(columns[term], &a[2], term, start, size);
        for (ptrdiff_t row = 0; row < rows; row += 2) { /* two at once, so that neither waits for its last sum */
            const ptrdiff_t next = least(row + 1, rows - 1);
            const float *weights = a[0].data;
            Lanes first = {0}, second = {0};
            for (ptrdiff_t term = 0; term < terms; term++)
                FOR_LANES {
                    first[lane] += weights[row * terms + term] * columns[term][lane];
                    second[lane] += weights[next * terms + term] * columns[term][lane];
                }
            store(first, &a[3], row, start, size);
            store(second, &a[3], next, start, size);
        }
    }
    return true;
}

/* The sum of `count` products, whose factors lie `stride` apart, and then `extra`. */
INLINED void dot(float *restrict out, const Lanes *a, const Lanes *b, ptrdiff_t count, ptrdiff_t stride, float extra)
{
    Lanes sum = {0};
    for (ptrdiff_t i = 0; i < count; i++)
        FOR_LANES sum[lane] += a[i * stride][lane] * b[i * stride][lane];
    FOR_LANES out[lane] = sum[lane] + extra;
}

/* Reads only the lower triangle of the covariance. */
INLINED void whiten(Lanes covariance[][MOST_CHANNELS], Lanes *vectors, ptrdiff_t rows, ptrdiff_t count)
{
    for (ptrdiff_t row = 0; row < rows; row++) {
        Lanes scale, column[MOST_CHANNELS], pivot[WIDTH];
        FOR_LANES scale[lane] = 1 / sqrtf(covariance[row][row][lane]);
        for (ptrdiff_t k = 0; k < count; k++)
            FOR_LANES pivot[k][lane] = vectors[row * WIDTH + k][lane] *= scale[lane];
        for (ptrdiff_t i = row + 1; i < rows; i++) {
            FOR_LANES column[i][lane] = covariance[i][row][lane] * scale[lane];
            for (ptrdiff_t k = 0; k < count; k++)
                FOR_LANES vectors[i * WIDTH + k][lane] -= column[i][lane] * pivot[k][lane];
            for (ptrdiff_t j = row + 1; j <= i; j++)
                FOR_LANES covariance[i][j][lane] -= column[i][lane] * column[j][lane];
        }
    }
}

/* jacobian (channel, unknown, footprint), departure and weight (channel, footprint), shared errors (channel, source,
 * footprint), precision (unknown), way to the prior (unknown, footprint): step, posterior variance */
VECTORISED static bool gauss_newton(const Argument *a)
{
    const ptrdiff_t unknowns = a[4].size, size = unknowns ? a[5].size / unknowns : 0;
    const ptrdiff_t channels = size ? a[1].size / size : 0, values = channels * size;
    const ptrdiff_t sources = values ? a[3].size / values : 0;
    if (!values || unknowns > MOST_UNKNOWNS || channels > MOST_CHANNELS || sources > MOST_SOURCES ||
        a[0].size != values * unknowns || a[1].size != values || a[2].size != values || a[3].size != values * sources ||
        a[5].size != unknowns * size || a[6].size != a[5].size || a[7].size != a[5].size)
        return false;
    const float *precision = a[4].data;
    for (ptrdiff_t start = 0; start < size; start += LANES) {
        Lanes system[MOST_CHANNELS * WIDTH], sides[MOST_UNKNOWNS * WIDTH];
        Lanes shared[MOST_CHANNELS][MOST_SOURCES], covariance[MOST_CHANNELS][MOST_CHANNELS], lanes;
        for (ptrdiff_t c = 0; c < channels; c++) {
            load(lanes, &a[2], c, start, size);
            for (ptrdiff_t i = 0; i < unknowns; i++)
                load(system[c * WIDTH + i], &a[0], c * unknowns + i, start, size);
            load(system[c * WIDTH + unknowns], &a[1], c, start, size);
            for (ptrdiff_t i = 0; i <= unknowns; i++)
                FOR_LANES system[c * WIDTH + i][lane] *= lanes[lane];
            for (ptrdiff_t s = 0; s < sources; s++) {
                load(shared[c][s], &a[3], c * sources + s, start, size);
                FOR_LANES shared[c][s][lane] *= lanes[lane];
            }
            for (ptrdiff_t other = 0; sources && other <= c; other++)
                dot(covariance[c][other], shared[c], shared[other], sources, 1, other == c);
        }
        if (sources)
            whiten(covariance, system, channels, unknowns + 1);
        for (ptrdiff_t i = 0; i < unknowns; i++) {
            for (ptrdiff_t j = 0; j <= i; j++)
                dot(covariance[i][j], system + i, system + j, channels, WIDTH, i == j ? precision[i] : 0);
            for (ptrdiff_t j = 0; j < unknowns; j++)
                FOR_LANES sides[i * WIDTH + j][lane] = i == j;
            dot(sides[i * WIDTH + unknowns], system + i, system + unknowns, channels, WIDTH, 0);
            load(lanes, &a[5], i, start, size);
            FOR_LANES sides[i * WIDTH + unknowns][lane] += precision[i] * lanes[lane];
        }
        whiten(covariance, sides, unknowns, unknowns + 1);
        for (ptrdiff_t i = 0; i < unknowns; i++) {
            dot(lanes, sides + i, sides + unknowns, unknowns, WIDTH, 0);
            store(lanes, &a[6], i, start, size);
            dot(lanes, sides + i, sides + i, unknowns, WIDTH, 0);
            store(lanes, &a[7], i, start, size);
        }
    }
    return true;
}

const Kernel ALGEBRA[] = {
    {"matrix_product", "fxf:f", matrix_product},
    {"gauss_newton", "ffffff:ff", gauss_newton},
    {NULL},
};
