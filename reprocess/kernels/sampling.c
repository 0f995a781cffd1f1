/* Interpolation, for `sampling.py`. */

#include "kernel.h"

#define BLOCK 256 /* positions whose stencils stay in the nearest cache */

static inline float mix(float start, float end, float weight)
{
    return (end - start) * weight + start;
}

/* lat, lon, values (layer, row, column), south, rows a degree, west, rows, columns: samples (layer, position) */
VECTORISED static bool bilinear(const Argument *a, bool bytes)
{
    const float *lat = a[0].data, *lon = a[1].data;
    const float south = a[3].number, rows_a_degree = a[4].number, west = a[5].number;
    const float rows = a[6].number, columns = a[7].number, columns_a_degree = a[7].number / 360;
    if (!(rows >= 2 && rows <= 20000 && columns >= 1 && columns <= 40000 && fabsf(west) <= 720) ||
        rows != floorf(rows) || columns != floorf(columns) || !isfinite(south) || !isfinite(rows_a_degree))
        return false;
    const int32_t width = columns + 1;
    const ptrdiff_t size = a[0].size, nodes = (ptrdiff_t)rows * width, layers = a[2].size / nodes;
    if (a[1].size != size || a[2].size != layers * nodes || a[8].size != layers * size)
        return false;

    for (ptrdiff_t start = 0; start < size; start += BLOCK) {
        const int count = least(BLOCK, size - start);
        int32_t corner[BLOCK];
        float north[BLOCK], east[BLOCK];
        for (int i = 0; i < count; i++) {
            const float given_lat = lat[start + i], given_lon = lon[start + i];
            const bool valid = (fabsf(given_lat) <= 90) & (fabsf(given_lon) <= 720);
            float y = ((valid ? given_lat : 0) - south) * rows_a_degree;
            y = y > 0 ? y : 0;
            y = y < rows - 1 ? y : rows - 1;
            const float x = ((valid ? given_lon : 0) - west) * columns_a_degree;
            const float row = floorf(y) < rows - 2 ? floorf(y) : rows - 2, column = floorf(x);
            north[i] = y - row;
            east[i] = valid ? x - column : NAN;
            corner[i] = (int32_t)row * width + (int32_t)(column - floorf(column / columns) * columns);
        }
        for (ptrdiff_t layer = 0; layer < layers; layer++) {
            float *restrict samples = (float *)a[8].data + layer * size + start;
            if (bytes) {
                const uint8_t *values = (const uint8_t *)a[2].data + layer * nodes;
                int32_t four[BLOCK];
                for (int i = 0; i < count; i++) {
                    const uint8_t *low = values + corner[i], *high = low + width;
                    four[i] = (low[0] | low[1] << 8) | (uint32_t)(high[0] | high[1] << 8) << 16;
                }
                for (int i = 0; i < count; i++)
                    samples[i] = mix(mix(four[i] & 255, four[i] >> 8 & 255, east[i]),
                                     mix(four[i] >> 16 & 255, four[i] >> 24 & 255, east[i]), north[i]);
            } else {
                const float *values = (const float *)a[2].data + layer * nodes;
                float low[BLOCK][2], high[BLOCK][2];
                for (int i = 0; i < count; i++) {
                    memcpy(low[i], values + corner[i], sizeof low[i]);
                    memcpy(high[i], values + corner[i] + width, sizeof high[i]);
                }
                for (int i = 0; i < count; i++)
                    samples[i] =
                        mix(mix(low[i][0], low[i][1], east[i]), mix(high[i][0], high[i][1], east[i]), north[i]);
            }
        }
    }
    return true;
}

static bool bilinear_bytes(const Argument *a)
{
    return bilinear(a, true);
}

static bool bilinear_floats(const Argument *a)
{
    return bilinear(a, false);
}

const Kernel SAMPLING[] = {
    {"bilinear_bytes", "ffBxxxxx:f", bilinear_bytes},
    {"bilinear_floats", "fffxxxxx:f", bilinear_floats},
    {NULL},
};
