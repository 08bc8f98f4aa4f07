/* The functions on reals. They have names of their own so that no optimiser replaces them by something almost equal. */
#include <math.h>

#include "library.h"

double tk_sin(double x) { return sin(x); }
double tk_cos(double x) { return cos(x); }
double tk_tan(double x) { return tan(x); }
double tk_atan(double x) { return atan(x); }
double tk_exp(double x) { return exp(x); }
double tk_ln(double x) { return log(x); }
double tk_pow(double x, double y) { return pow(x, y); }
double tk_round(double x) { return round(x); }
