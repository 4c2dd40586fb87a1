/* SPDX-License-Identifier: MIT */
/* liburcu's flavors, whose headers cannot all be included in one file. */
#ifndef HBST_TESTS_FLAVORS_H
#define HBST_TESTS_FLAVORS_H

#include <urcu/urcu-bp.h>

extern const struct rcu_flavor_struct urcu_memb_flavor, urcu_mb_flavor, urcu_qsbr_flavor;

#endif
