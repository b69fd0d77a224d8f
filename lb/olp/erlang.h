/*
 * Erlang's loss formula. Private to lb/.
 */
#ifndef SHUNT_LB_OLP_ERLANG_H
#define SHUNT_LB_OLP_ERLANG_H

/* The chance that `load` erlangs find all of a whole number of `units` busy. */
double lb_erlang_b(double load, double units);

/* The same with one more unit, given `blocking` with these. */
static inline double lb_erlang_b_next(double load, double units, double blocking)
{
	return load * blocking / (units + 1 + load * blocking);
}

#endif
