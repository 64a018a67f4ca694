/* Drawing from a C extension module. The same text is valid C++. */
#include <vervaat.h>

enum { COUNT = 1000 };

/* largest(capsule, beta): the largest of 1000 draws. The caller holds the lock. */
static PyObject *largest(PyObject *module, PyObject *args)
{
    PyObject *capsule;
    double beta, draws[COUNT], best = 0;
    if (!PyArg_ParseTuple(args, "Od", &capsule, &beta))
        return NULL;
    bitgen_t *bitgen = (bitgen_t *)PyCapsule_GetPointer(capsule, "BitGenerator");
    if (bitgen == NULL)
        return NULL;

    PyThreadState *state = PyEval_SaveThread();
    int status = vervaat_fill(bitgen, beta, VERVAAT_AUTO, COUNT, draws);
    PyEval_RestoreThread(state);
    if (status != VERVAAT_OK)
        return PyErr_Format(PyExc_ValueError, "vervaat returned %d", status);

    for (int i = 0; i < COUNT; i++)
        best = draws[i] > best ? draws[i] : best;
    return PyFloat_FromDouble(best);
}

static PyMethodDef methods[] = {{"largest", largest, METH_VARARGS, NULL}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "largest", NULL, -1, methods};

PyMODINIT_FUNC PyInit_largest(void)
{
    return vervaat_import() < 0 ? NULL : PyModule_Create(&definition);
}
