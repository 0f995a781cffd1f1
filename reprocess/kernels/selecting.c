/* Choosing among values, for `selecting.py`. */

#include "kernel.h"

/* mask, values where it holds, values where it does not: chosen. Either of the two may be a single value. */
VECTORISED static bool choose(const Argument *a)
{
    const uint8_t *mask = a[0].data;
    const float *yes = a[1].data, *no = a[2].data;
    float *restrict chosen = a[3].data;
    const ptrdiff_t size = a[0].size;
    if (a[3].size != size)
        return false;
    if (a[1].size == size && a[2].size == size) {
        for (ptrdiff_t i = 0; i < size; i++) {
            const float first = yes[i], second = no[i];
            chosen[i] = mask[i] ? first : second;
        }
        return true;
    }
    const bool lone_yes = a[1].size == 1;
    if (a[lone_yes ? 1 : 2].size != 1 || a[lone_yes ? 2 : 1].size != size)
        return false;
    const float lone = lone_yes ? *yes : *no, *many = lone_yes ? no : yes;
    for (ptrdiff_t i = 0; i < size; i++) {
        const float each = many[i];
        chosen[i] = (mask[i] != 0) == lone_yes ? lone : each;
    }
    return true;
}

/* Whether the runs (start, stop, start, ...) lie in order within a field, and hold `members` in all. */
static bool runs_fit(const Argument *runs, ptrdiff_t field, ptrdiff_t members)
{
    const ptrdiff_t *edges = runs->data;
    ptrdiff_t last = 0;
    for (ptrdiff_t i = 0; i + 1 < runs->size; i += 2) {
        if (edges[i] < last || edges[i + 1] < edges[i])
            return false;
        members -= edges[i + 1] - edges[i];
        last = edges[i + 1];
    }
    return runs->size % 2 == 0 && last <= field && members == 0;
}

/* runs, source: target. Of the two, one is the whole field and the other its members. */
static bool copy_runs(const Argument *a, size_t bytes, bool to_field)
{
    const ptrdiff_t *edges = a[0].data;
    if (!runs_fit(&a[0], a[to_field ? 2 : 1].size, a[to_field ? 1 : 2].size))
        return false;
    for (ptrdiff_t i = 0, member = 0; i < a[0].size; i += 2) {
        const ptrdiff_t from = to_field ? member : edges[i], to = to_field ? edges[i] : member;
        const ptrdiff_t length = edges[i + 1] - edges[i];
        memcpy((char *)a[2].data + to * bytes, (const char *)a[1].data + from * bytes, length * bytes);
        member += length;
    }
    return true;
}

static bool take_floats(const Argument *a)
{
    return copy_runs(a, sizeof(float), false);
}

static bool put_floats(const Argument *a)
{
    return copy_runs(a, sizeof(float), true);
}

static bool take_flags(const Argument *a)
{
    return copy_runs(a, 1, false);
}

static bool put_flags(const Argument *a)
{
    return copy_runs(a, 1, true);
}

const Kernel SELECTING[] = {
    {"choose", "?ff:f", choose},
    {"take_floats", "nf:f", take_floats},
    {"put_floats", "nf:f", put_floats},
    {"take_flags", "n?:?", take_flags},
    {"put_flags", "n?:?", put_flags},
    {NULL},
};
