/* Footprints into cells, for `gridding.py`. A negative cell marks a footprint that is not used. */

#include "kernel.h"

/* lat, lon, rows: cells */
VECTORISED static bool find_cells(const Argument *a)
{
    const float *lat = a[0].data, *lon = a[1].data;
    int32_t *restrict cells = a[3].data;
    const ptrdiff_t size = a[0].size;
    if (a[1].size != size || a[3].size != size || !(a[2].number >= 1 && a[2].number <= 30000))
        return false;
    const int32_t rows = a[2].number, columns = 2 * rows;
    const double per_degree = rows / 180.0;
    for (ptrdiff_t i = 0; i < size; i++) {
        const bool located = (fabsf(lat[i]) <= 90) & (fabsf(lon[i]) <= 360);
        const float north = located ? lat[i] : 0, east = located ? lon[i] : 0;
        int32_t row = (north + 90.0) * per_degree, column = (east + 540.0) * per_degree;
        row -= row >= rows;
        column -= column >= columns ? columns : 0;
        column -= column >= columns ? columns : 0;
        cells[i] = located ? row * columns + column : -1;
    }
    return true;
}

VECTORISED static bool all_below(const int32_t *cells, ptrdiff_t size, ptrdiff_t limit)
{
    int32_t greatest = -1;
    for (ptrdiff_t i = 0; i < size; i++)
        greatest = cells[i] > greatest ? cells[i] : greatest;
    return greatest < limit;
}

#define STRETCH 16 /* footprints; most products are missing over long stretches, which are passed over */
#define AHEAD 128  /* footprints; a fine grid is far larger than the caches, so its cells are sent for early */

static inline bool any_finite(const float *stretch)
{
    int present = 0;
#pragma GCC unroll 1
    for (int i = 0; i < STRETCH; i++)
        present |= fabsf(stretch[i]) <= FLT_MAX;
    return present;
}

/* cells, values: count, (sum, sum of squares) */
VECTORISED static bool add_moments(const Argument *a)
{
    const int32_t *cells = a[0].data;
    const float *values = a[1].data;
    int32_t *restrict count = a[2].data;
    double *restrict sums = a[3].data;
    const ptrdiff_t size = a[0].size;
    if (a[1].size != size || a[3].size != 2 * a[2].size || !all_below(cells, size, a[2].size))
        return false;
    for (ptrdiff_t start = 0; start < size; start += STRETCH) {
        if (start + AHEAD + STRETCH <= size && any_finite(values + start + AHEAD))
            for (ptrdiff_t i = start + AHEAD; i < start + AHEAD + STRETCH; i++) {
                const ptrdiff_t cell = cells[i] < 0 ? 0 : cells[i];
                PREFETCH(count + cell);
                PREFETCH(sums + 2 * cell);
            }
        if (start + STRETCH <= size && !any_finite(values + start))
            continue;
        for (ptrdiff_t i = start; i < least(start + STRETCH, size); i++) {
            const ptrdiff_t cell = cells[i];
            if (cell >= 0 && fabsf(values[i]) <= FLT_MAX) {
                const double value = values[i];
                count[cell] += 1;
                sums[2 * cell] += value;
                sums[2 * cell + 1] += value * value;
            }
        }
    }
    return true;
}

/* cells (scan, fov), day's bit (scan,), cosine, sine: days, (sum of cosines, sum of sines) */
static bool add_visits(const Argument *a)
{
    const int32_t *cells = a[0].data;
    const uint32_t *bits = a[1].data;
    const float *cosine = a[2].data, *sine = a[3].data;
    uint32_t *restrict days = a[4].data;
    double *restrict clock = a[5].data;
    const ptrdiff_t size = a[0].size, scans = a[1].size, views = scans ? size / scans : 0;
    if (scans * views != size || a[2].size != size || a[3].size != size || a[5].size != 2 * a[4].size ||
        !all_below(cells, size, a[4].size))
        return false;
    for (ptrdiff_t scan = 0; scan < scans; scan++)
        for (ptrdiff_t i = scan * views; i < (scan + 1) * views; i++) {
            const ptrdiff_t cell = cells[i], later = cells[least(i + AHEAD, size - 1)];
            if (later >= 0) {
                PREFETCH(days + later);
                PREFETCH(clock + 2 * later);
            }
            if (cell >= 0) {
                days[cell] |= bits[scan];
                clock[2 * cell] += cosine[i];
                clock[2 * cell + 1] += sine[i];
            }
        }
    return true;
}

/* a bit for each cell, the counts of those that are set, their sums: count, sums */
static bool merge_moments(const Argument *a)
{
    const uint8_t *filled = a[0].data;
    const int32_t *part_count = a[1].data;
    const double *part_sums = a[2].data;
    int32_t *restrict count = a[3].data;
    double *restrict sums = a[4].data;
    const ptrdiff_t size = a[3].size;
    if (a[0].size != (size + 7) / 8 || a[2].size != 2 * a[1].size || a[4].size != 2 * size)
        return false;
    ptrdiff_t set = 0, next = 0;
    for (ptrdiff_t byte = 0; byte < a[0].size; byte++)
        for (unsigned bits = filled[byte]; bits; bits &= bits - 1)
            set++;
    if (set != a[1].size || (size % 8 && filled[size / 8] & 255 >> size % 8))
        return false;
    for (ptrdiff_t byte = 0; byte < a[0].size; byte++)
        for (ptrdiff_t cell = 8 * byte, bits = filled[byte]; bits & 255; cell++, bits <<= 1)
            if (bits & 128) {
                count[cell] += part_count[next];
                sums[2 * cell] += part_sums[2 * next];
                sums[2 * cell + 1] += part_sums[2 * next++ + 1];
            }
    return true;
}

/* count, (sum, sum of squares), rounding: mean, standard deviation */
VECTORISED static bool statistics(const Argument *a)
{
    const int32_t *count = a[0].data;
    const double *sums = a[1].data, rounding = a[2].number;
    float *restrict means = a[3].data, *restrict deviations = a[4].data;
    const ptrdiff_t size = a[0].size;
    if (a[1].size != 2 * size || a[3].size != size || a[4].size != size)
        return false;
    for (ptrdiff_t i = 0; i < size; i++) {
        const double mean = sums[2 * i] / count[i], square = mean * mean;
        const double variance = sums[2 * i + 1] / count[i] - square;
        const float single = mean, deviation = sqrt(variance > rounding * square ? variance : 0);
        means[i] = count[i] > 0 ? single : NAN;
        deviations[i] = count[i] > 0 ? deviation : NAN;
    }
    return true;
}

const Kernel GRIDDING[] = {
    {"find_cells", "ffx:i", find_cells},
    {"add_moments", "if:id", add_moments},
    {"add_visits", "iIff:Id", add_visits},
    {"merge_moments", "Bid:id", merge_moments},
    {"statistics", "idx:ff", statistics},
    {NULL},
};
