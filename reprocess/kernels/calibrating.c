/* Running statistics and the radiometer's equations, for `calibrating.py`. */

#include "kernel.h"

#define WIDEST 31 /* scans in a window */

/* Where the unbroken run of scans that begins at `start` ends. */
static ptrdiff_t end_of_run(const int64_t *steps, ptrdiff_t start, ptrdiff_t scans)
{
    do
        start++;
    while (start < scans && steps[start] == 1);
    return start;
}

/* The window is kept in order, with infinity for each missing value. One leaves and one enters at each scan. */
VECTORISED static void median_of_run(const double *values, ptrdiff_t scans, int reach, double *medians)
{
    double ordered[WIDEST + 2], kept[WIDEST + 2];
    const int width = 2 * reach + 1;
    int present = 0;
    for (int i = 0; i <= width; i++)
        ordered[i] = INFINITY;
    kept[0] = -INFINITY;
    for (ptrdiff_t newest = 0; newest < scans + reach; newest++) {
        double in = newest < scans ? values[newest] : NAN, out = newest >= width ? values[newest - width] : NAN;
        present += !isnan(in) - !isnan(out);
        in = isnan(in) ? INFINITY : in;
        out = isnan(out) ? INFINITY : out;
        for (int i = 0; i < width; i++) {
            const double here = ordered[i], next = ordered[i + 1];
            kept[i + 1] = here < out ? here : next;
        }
        for (int i = 0; i < width; i++) {
            const double below = kept[i], above = kept[i + 1], lesser = above < in ? above : in;
            ordered[i] = below > lesser ? below : lesser;
        }
        if (newest >= reach)
            medians[newest - reach] = present ? (ordered[(present - 1) / 2] + ordered[present / 2]) / 2 : NAN;
    }
}

/* values (row, scan), steps (scan,), width: medians */
static bool running_median(const Argument *a)
{
    const ptrdiff_t scans = a[1].size, size = a[0].size;
    if (!scans || size % scans || a[3].size != size || !(a[2].number >= 1 && a[2].number <= WIDEST))
        return false;
    for (ptrdiff_t start = 0, end; start < scans; start = end) {
        end = end_of_run(a[1].data, start, scans);
        for (ptrdiff_t at = start; at < size; at += scans)
            median_of_run((const double *)a[0].data + at, end - start, (int)a[2].number / 2, (double *)a[3].data + at);
    }
    return true;
}

#define BLOCK 256 /* scans */

VECTORISED static void mean_of_run(const double *values, ptrdiff_t scans, const Argument *weights, double *means)
{
    for (ptrdiff_t start = 0; start < scans; start += BLOCK) {
        const ptrdiff_t count = least(BLOCK, scans - start);
        double total[BLOCK] = {0}, weight[BLOCK] = {0};
        for (ptrdiff_t tap = 0; tap < weights->size; tap++) {
            const double share = ((const double *)weights->data)[tap];
            const ptrdiff_t shift = start + tap - weights->size / 2, stop = least(count, scans - shift);
            for (ptrdiff_t i = shift < 0 ? -shift : 0; i < stop; i++) {
                const double value = values[shift + i];
                total[i] += value == value ? share * value : 0;
                weight[i] += value == value ? share : 0;
            }
        }
        for (ptrdiff_t i = 0; i < count; i++)
            means[start + i] = total[i] / (weight[i] > 0 ? weight[i] : NAN);
    }
}

/* values (row, scan), steps (scan,), weights: means */
static bool running_mean(const Argument *a)
{
    const ptrdiff_t scans = a[1].size, size = a[0].size;
    if (!scans || size % scans || a[3].size != size)
        return false;
    for (ptrdiff_t start = 0, end; start < scans; start = end) {
        end = end_of_run(a[1].data, start, scans);
        for (ptrdiff_t at = start; at < size; at += scans)
            mean_of_run((const double *)a[0].data + at, end - start, &a[2], (double *)a[3].data + at);
    }
    return true;
}

/* counts (row, view), then for each row: cold counts, warm counts, offset, slope, curvature: scenes */
VECTORISED static bool two_point(const Argument *a)
{
    const ptrdiff_t rows = a[1].size, views = rows ? a[0].size / rows : 0;
    if (rows * views != a[0].size || a[6].size != a[0].size || a[2].size != rows || a[3].size != rows ||
        a[4].size != rows || a[5].size != rows)
        return false;
    const float *lows = a[1].data, *highs = a[2].data, *offsets = a[3].data, *slopes = a[4].data;
    for (ptrdiff_t row = 0; row < rows; row++) {
        const float *counts = (const float *)a[0].data + row * views;
        float *restrict scenes = (float *)a[6].data + row * views;
        const float low = lows[row], high = highs[row], offset = offsets[row], slope = slopes[row];
        const float curvature = ((const float *)a[5].data)[row];
        for (ptrdiff_t i = 0; i < views; i++)
            scenes[i] = offset + (counts[i] - low) * (slope + curvature * (counts[i] - high));
    }
    return true;
}

/* radiance, photons for a unit of it, a photon's kelvin, band's intercept, band's slope: kelvin */
VECTORISED static bool earth_kelvin(const Argument *a)
{
    const float *radiance = a[0].data;
    const float photons = a[1].number, quantum = a[2].number, intercept = a[3].number, slope = a[4].number;
    float *restrict kelvin = a[5].data;
    const ptrdiff_t size = a[0].size;
    if (a[5].size != size)
        return false;
    for (ptrdiff_t i = 0; i < size; i++) {
        const float y = (radiance[i] > 0 ? radiance[i] : NAN) * photons + 0.5f, z = 1 / y;
        const float series = y - z * ((float)(1 / 12.0) + z * z * (float)(1 / 180.0));
        kelvin[i] = (quantum * series - intercept) / slope;
    }
    return true;
}

const Kernel CALIBRATING[] = {
    {"running_median", "dqx:d", running_median},
    {"running_mean", "dqd:d", running_mean},
    {"two_point", "ffffff:f", two_point},
    {"earth_kelvin", "fxxxx:f", earth_kelvin},
    {NULL},
};
