/* The module: `run(name, *arguments)` checks the arguments against a kernel's signature and calls it. */

#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include "kernel.h"

#define MOST_ARGUMENTS 16

extern const Kernel ALGEBRA[], CALIBRATING[], GRIDDING[], PAIRING[], SAMPLING[], SELECTING[];
static const Kernel *const FAMILIES[] = {ALGEBRA, CALIBRATING, GRIDDING, PAIRING, SAMPLING, SELECTING, NULL};

static const Kernel *named(const char *name)
{
    for (const Kernel *const *family = FAMILIES; *family; family++)
        for (const Kernel *kernel = *family; kernel->name; kernel++)
            if (strcmp(kernel->name, name) == 0)
                return kernel;
    return NULL;
}

/* NumPy puts a sign before the letter if an array is unaligned or in the other byte order. */
static bool is_of_type(const Py_buffer *view, char type)
{
    const char letter = view->format[0];
    if (!letter || view->format[1])
        return false;
    if (type == 'n' || type == 'q') /* their letters differ between systems */
        return strchr("ilq", letter) && view->itemsize == (type == 'n' ? sizeof(ptrdiff_t) : sizeof(int64_t));
    return letter == type;
}

static PyObject *run(PyObject *module, PyObject *const *given, Py_ssize_t count)
{
    const char *name = count ? PyUnicode_AsUTF8AndSize(given[0], NULL) : NULL;
    const Kernel *kernel = name ? named(name) : NULL;
    if (!kernel || (size_t)count != strlen(kernel->signature)) { /* the name stands for the colon */
        PyErr_SetString(PyExc_TypeError, "no kernel has this name and these arguments");
        return NULL;
    }
    Py_buffer views[MOST_ARGUMENTS];
    Argument arguments[MOST_ARGUMENTS];
    int held = 0, taken = 0, access = PyBUF_C_CONTIGUOUS | PyBUF_FORMAT;
    bool fits = true;
    for (const char *type = kernel->signature; fits && *type; type++) {
        if (*type == ':') {
            access |= PyBUF_WRITABLE;
            continue;
        }
        Argument *argument = &arguments[taken++];
        if (*type == 'x') {
            argument->number = PyFloat_AsDouble(given[taken]);
            fits = !PyErr_Occurred();
        } else if ((fits = PyObject_GetBuffer(given[taken], &views[held], access) == 0)) {
            const Py_buffer *view = &views[held++];
            if ((fits = is_of_type(view, *type)))
                *argument = (Argument){view->buf, view->len / view->itemsize, 0};
        }
    }
    PyErr_Clear();
    if (fits) {
        Py_BEGIN_ALLOW_THREADS
        fits = kernel->run(arguments);
        Py_END_ALLOW_THREADS
    }
    while (held)
        PyBuffer_Release(&views[--held]);
    return PyBool_FromLong(fits);
}

static PyObject *checksum(PyObject *module, PyObject *nothing)
{
    return PyLong_FromUnsignedLong(SOURCES_CRC32); /* from setup.py */
}

static PyMethodDef METHODS[] = {
    {"run", (PyCFunction)(void (*)(void))run, METH_FASTCALL, NULL},
    {"checksum", checksum, METH_NOARGS, NULL},
    {NULL},
};
static PyModuleDef MODULE = {PyModuleDef_HEAD_INIT, .m_name = "_compiled", .m_methods = METHODS};

PyMODINIT_FUNC PyInit__compiled(void)
{
    return PyModuleDef_Init(&MODULE);
}
