/* The hop's smallest steps, in which NumPy spends nearly all its time on setting up.
 *
 * Each has a NumPy twin at the place where it is called, which serves if this was not compiled.
 */

#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include <math.h>
#include <string.h>

#define MOST 12 /* channels; beyond that, LAPACK and BLAS are quicker */
#define MOST_SWEEPS 30

typedef double Square[MOST][MOST];

static PyObject *numpy_empty;

/* An array of one or two axes, float32 or float64, with any strides. */
typedef struct {
    Py_buffer buffer;
    Py_ssize_t n_rows, n_columns, row_stride, column_stride;
    int is_double;
} Table;

/* A converter for PyArg_ParseTuple, which calls it again without an array if a later one fails. */
static int as_table(PyObject *array, void *address) {
    Table *table = address;
    Py_buffer *buffer = &table->buffer;
    if (!array) {
        PyBuffer_Release(buffer);
        return 1;
    }
    if (PyObject_GetBuffer(array, buffer, PyBUF_RECORDS_RO) < 0) return 0;
    table->is_double = !strcmp(buffer->format, "d");
    int is_float = table->is_double || !strcmp(buffer->format, "f");
    if (!is_float || buffer->ndim < 1 || buffer->ndim > 2 || !buffer->len) {
        PyBuffer_Release(buffer);
        PyErr_SetString(PyExc_TypeError, "expected floats along one or two axes, and at least one");
        return 0;
    }
    table->n_rows = buffer->shape[0];
    table->row_stride = buffer->strides[0];
    table->n_columns = buffer->ndim == 2 ? buffer->shape[1] : 1;
    table->column_stride = buffer->ndim == 2 ? buffer->strides[1] : 0;
    return Py_CLEANUP_SUPPORTED;
}

static inline double at(const Table *table, Py_ssize_t row, Py_ssize_t column) {
    const char *item = table->buffer.buf;
    item += row * table->row_stride + column * table->column_stride;
    return table->is_double ? *(const double *)item : *(const float *)item;
}

/* A new float64 array of one axis. `values` is valid for as long as it lives. */
static PyObject *new_vector(Py_ssize_t size, double **values) {
    Py_buffer buffer;
    PyObject *vector = PyObject_CallFunction(numpy_empty, "n", size);
    if (!vector || PyObject_GetBuffer(vector, &buffer, PyBUF_WRITABLE) < 0) {
        Py_XDECREF(vector);
        return NULL;
    }
    *values = buffer.buf;
    PyBuffer_Release(&buffer);
    return vector;
}

static PyObject *step_extremes(PyObject *module, PyObject *arguments) {
    Table rows;
    int absolute, undefined = 0;
    if (!PyArg_ParseTuple(arguments, "O&p", as_table, &rows, &absolute)) return NULL;
    double least = INFINITY, greatest = -INFINITY;
    for (Py_ssize_t row = 1; row < rows.n_rows; row++) {
        for (Py_ssize_t column = 0; column < rows.n_columns; column++) {
            double step = at(&rows, row, column) - at(&rows, row - 1, column);
            step = rows.is_double ? step : (float)step;
            step = absolute ? fabs(step) : step;
            undefined |= step != step;
            least = step < least ? step : least;
            greatest = step > greatest ? step : greatest;
        }
    }
    PyBuffer_Release(&rows.buffer);
    return Py_BuildValue("dd", undefined ? NAN : least, undefined ? NAN : greatest);
}

static PyObject *column_ranges(PyObject *module, PyObject *arguments) {
    Table rows;
    double *ranges;
    if (!PyArg_ParseTuple(arguments, "O&", as_table, &rows)) return NULL;
    PyObject *result = new_vector(rows.n_columns, &ranges);
    /* Some columns at a time, so that each row is read along its length. */
    for (Py_ssize_t first = 0; result && first < rows.n_columns; first += MOST) {
        double least[MOST], greatest[MOST];
        int n = rows.n_columns - first < MOST ? (int)(rows.n_columns - first) : MOST;
        for (int i = 0; i < n; i++) least[i] = greatest[i] = at(&rows, 0, first + i);
        for (Py_ssize_t row = 1; row < rows.n_rows; row++) {
            for (int i = 0; i < n; i++) {
                double value = at(&rows, row, first + i);
                least[i] = value < least[i] ? value : least[i];
                greatest[i] = value > greatest[i] ? value : greatest[i];
            }
        }
        for (int i = 0; i < n; i++) ranges[first + i] = greatest[i] - least[i];
    }
    PyBuffer_Release(&rows.buffer);
    return result;
}

/* Turns a pair of values by the angle whose cosine and sine are given. */
static inline void turn(double *first, double *second, double cosine, double sine) {
    double turned = cosine * *first - sine * *second;
    *second = sine * *first + cosine * *second;
    *first = turned;
}

/* Jacobi's method: leaves the eigenvalues on the diagonal, and their vectors in the rows. */
static void diagonalise(int n, Square matrix, Square vectors) {
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) vectors[i][j] = i == j;
    for (int sweep = 0, turned = 1; turned && sweep < MOST_SWEEPS; sweep++) {
        turned = 0;
        for (int p = 0; p < n; p++) {
            for (int q = p + 1; q < n; q++) {
                double off = matrix[p][q], apart = (matrix[q][q] - matrix[p][p]) / 2;
                if (off * off <= 1e-28 * fabs(matrix[p][p] * matrix[q][q])) continue;
                double tangent = off / (apart + copysign(sqrt(apart * apart + off * off), apart));
                double cosine = 1 / sqrt(1 + tangent * tangent), sine = tangent * cosine;
                for (int k = 0; k < n; k++) {
                    turn(&matrix[p][k], &matrix[q][k], cosine, sine);
                    turn(&vectors[p][k], &vectors[q][k], cosine, sine);
                }
                for (int k = 0; k < n; k++) turn(&matrix[k][p], &matrix[k][q], cosine, sine);
                turned = 1;
            }
        }
    }
}

/* Copies an n by n table, and lets go of it. Returns whether it has that shape, and n fits. */
static int take_square(Table *table, Py_ssize_t n, Square square) {
    int fits = n <= MOST && table->n_rows == n && table->n_columns == n;
    for (int i = 0; fits && i < n; i++)
        for (int j = 0; j < n; j++) square[i][j] = at(table, i, j);
    PyBuffer_Release(&table->buffer);
    if (!fits) PyErr_SetString(PyExc_ValueError, "expected small square matrices of one size");
    return fits;
}

static void multiply(int n, Square left, Square right, Square product) {
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            double sum = 0;
            for (int k = 0; k < n; k++) sum += left[i][k] * right[k][j];
            product[i][j] = sum;
        }
    }
}

/* Row i and column j of the matrix that has these eigenvalues and vectors. */
static double recomposed(int n, const double *values, Square vectors, int i, int j) {
    double sum = 0;
    for (int k = 0; k < n; k++) sum += vectors[k][i] * values[k] * vectors[k][j];
    return sum;
}

static PyObject *inverse_root(PyObject *module, PyObject *arguments) {
    Table table;
    Square matrix, vectors;
    double values[MOST], *root;
    if (!PyArg_ParseTuple(arguments, "O&", as_table, &table)) return NULL;
    if (!take_square(&table, table.n_rows, matrix)) return NULL;
    int n = (int)table.n_rows;
    diagonalise(n, matrix, vectors);
    for (int k = 0; k < n; k++) values[k] = 1 / sqrt(matrix[k][k]);
    PyObject *result = new_vector(n * n, &root);
    for (int i = 0; result && i < n; i++)
        for (int j = 0; j < n; j++) *root++ = recomposed(n, values, vectors, i, j);
    return result;
}

static PyObject *tangent_vector(PyObject *module, PyObject *arguments) {
    Table first, second;
    Square matrix, whitener, half, vectors;
    double values[MOST], *upper;
    if (!PyArg_ParseTuple(arguments, "O&O&", as_table, &first, as_table, &second)) return NULL;
    if (!(take_square(&first, first.n_rows, matrix) & take_square(&second, first.n_rows, whitener)))
        return NULL;
    int n = (int)first.n_rows;
    multiply(n, whitener, matrix, half);
    multiply(n, half, whitener, matrix);
    diagonalise(n, matrix, vectors);
    for (int k = 0; k < n; k++) values[k] = log(matrix[k][k]);
    PyObject *result = new_vector(n * (n + 1) / 2, &upper);
    for (int i = 0; result && i < n; i++)
        for (int j = i; j < n; j++)
            *upper++ = recomposed(n, values, vectors, i, j) * (i == j ? 1 : sqrt(2));
    return result;
}

static PyObject *shrunk_covariance(PyObject *module, PyObject *arguments) {
    Table samples;
    Square sums = {{0}};
    double row[MOST], *covariance, trace = 0, squares = 0;
    if (!PyArg_ParseTuple(arguments, "O&", as_table, &samples)) return NULL;
    int n = samples.n_columns <= MOST ? (int)samples.n_columns : 0;
    for (Py_ssize_t time = 0; time < samples.n_rows; time++) {
        for (int i = 0; i < n; i++) row[i] = at(&samples, time, i);
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++) sums[i][j] += row[i] * row[j];
    }
    PyBuffer_Release(&samples.buffer);
    if (!n) return PyErr_Format(PyExc_ValueError, "expected at most %d channels", MOST);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            sums[i][j] /= samples.n_rows;
            squares += sums[i][j] * sums[i][j];
        }
        trace += sums[i][i];
    }
    double mean_square = squares / (n * n), level = trace / n;
    double denominator = (samples.n_rows + 1) * (mean_square - level * level / n);
    double share = denominator > 0 ? fmin((mean_square + level * level) / denominator, 1) : 1;
    PyObject *result = new_vector(n * n, &covariance);
    for (int i = 0; result && i < n; i++)
        for (int j = 0; j < n; j++)
            *covariance++ = sums[i][j] * (1 - share) + (i == j ? share * level + 1e-12 : 0);
    return result;
}

static PyMethodDef functions[] = {
    {"step_extremes", step_extremes, METH_VARARGS, NULL},
    {"column_ranges", column_ranges, METH_VARARGS, NULL},
    {"inverse_root", inverse_root, METH_VARARGS, NULL},
    {"tangent_vector", tangent_vector, METH_VARARGS, NULL},
    {"shrunk_covariance", shrunk_covariance, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_kernels", NULL, -1, functions};

PyMODINIT_FUNC PyInit__kernels(void) {
    PyObject *numpy = PyImport_ImportModule("numpy");
    numpy_empty = numpy ? PyObject_GetAttrString(numpy, "empty") : NULL;
    Py_XDECREF(numpy);
    PyObject *module = numpy_empty ? PyModule_Create(&definition) : NULL;
    if (module && PyModule_AddIntConstant(module, "MOST_CHANNELS", MOST) < 0) Py_CLEAR(module);
    return module;
}
