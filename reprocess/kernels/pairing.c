/* Small footprints among large ones, for `pairing.py`. */

#include "kernel.h"

#define MOST_VIEWS 256

/* Linear; where one end is missing, the nearer end. */
static inline float between(float low, float high, float weight)
{
    const float value = low + weight * (high - low), nearer = weight <= 0.5f ? low : high;
    return value == value ? value : nearer;
}

VECTORISED static bool all_within(const ptrdiff_t *indices, ptrdiff_t size, ptrdiff_t least, ptrdiff_t limit)
{
    ptrdiff_t outside = 0;
    for (ptrdiff_t i = 0; i < size; i++)
        outside |= (indices[i] < least) | (indices[i] >= limit);
    return !outside;
}

/* rows (row, view), number of rows, each fine view's lower view, its weight: rows at the fine views */
VECTORISED static bool across_track(const Argument *a)
{
    if (!(a[1].number >= 1 && a[1].number <= a[0].size))
        return false;
    const ptrdiff_t rows = a[1].number, coarse = a[0].size / rows, fine = a[2].size, *view = a[2].data;
    const float *weight = a[3].data;
    if (fine > MOST_VIEWS || a[3].size != fine || a[4].size != rows * fine || !all_within(view, fine, 0, coarse - 1))
        return false;
    for (ptrdiff_t row = 0; row < rows; row++) {
        float ends[MOST_VIEWS][2], *restrict values = (float *)a[4].data + row * fine;
        for (ptrdiff_t i = 0; i < fine; i++)
            memcpy(ends[i], (const float *)a[0].data + row * coarse + view[i], sizeof ends[i]);
        for (ptrdiff_t i = 0; i < fine; i++)
            values[i] = between(ends[i][0], ends[i][1], weight[i]);
    }
    return true;
}

/* rows (row, view), views, each footprint's index in the row before it, weight or NaN: values */
VECTORISED static bool along_track(const Argument *a)
{
    if (!(a[1].number >= 1 && a[1].number <= a[0].size))
        return false;
    const ptrdiff_t views = a[1].number, size = a[2].size, *index = a[2].data;
    const float *rows = a[0].data, *weight = a[3].data;
    float *restrict values = a[4].data;
    if (a[3].size != size || a[4].size != size || !all_within(index, size, 0, a[0].size - views))
        return false;
    for (ptrdiff_t start = 0; start < size; start += MOST_VIEWS) {
        const ptrdiff_t count = least(MOST_VIEWS, size - start);
        float low[MOST_VIEWS], high[MOST_VIEWS];
        for (ptrdiff_t i = 0; i < count; i++) {
            low[i] = rows[index[start + i]];
            high[i] = rows[index[start + i] + views];
        }
        for (ptrdiff_t i = 0; i < count; i++) {
            const float share = weight[start + i], value = between(low[i], high[i], share);
            values[start + i] = share == share ? value : NAN;
        }
    }
    return true;
}

/* fine directions (3, scan, view), coarse ones (3, row, view), each scan's row: along track, across squared */
VECTORISED static bool track_offsets(const Argument *a)
{
    const ptrdiff_t scans = a[2].size, size = a[3].size, views = scans ? size / scans : 0, *row = a[2].data;
    const ptrdiff_t plane = a[1].size / 3;
    if (!views || views > MOST_VIEWS || scans * views != size || a[0].size != 3 * size || a[4].size != size ||
        !all_within(row, scans, 1, plane / views - 1))
        return false;
    for (ptrdiff_t scan = 0; scan < scans; scan++) {
        float offset[3][MOST_VIEWS], step[3][MOST_VIEWS];
        for (int axis = 0; axis < 3; axis++) {
            const float *fine = (const float *)a[0].data + axis * size + scan * views;
            const float *here = (const float *)a[1].data + axis * plane + row[scan] * views;
            for (ptrdiff_t i = 0; i < views; i++) {
                const float ahead = here[i + views] - here[i], behind = here[i] - here[i - views];
                step[axis][i] = ahead == ahead ? ahead : behind;
                offset[axis][i] = fine[i] - here[i];
            }
        }
        float *restrict ahead_of_row = (float *)a[3].data + scan * views;
        float *restrict off_track = (float *)a[4].data + scan * views;
        for (ptrdiff_t i = 0; i < views; i++) {
            const float dx = offset[0][i], dy = offset[1][i], dz = offset[2][i];
            const float x = step[0][i], y = step[1][i], z = step[2][i], square = x * x + y * y + z * z;
            const float along = (dx * x + dy * y + dz * z) / (square < 1e-12f ? 1e-12f : square);
            const float mx = dx - along * x, my = dy - along * y, mz = dz - along * z;
            ahead_of_row[i] = along;
            off_track[i] = mx * mx + my * my + mz * mz;
        }
    }
    return true;
}

const Kernel PAIRING[] = {
    {"across_track", "fxnf:f", across_track},
    {"along_track", "fxnf:f", along_track},
    {"track_offsets", "ffn:ff", track_offsets},
    {NULL},
};
