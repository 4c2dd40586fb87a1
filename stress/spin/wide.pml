/* SPDX-License-Identifier: MIT */

/*
 * The wide shape's protocol: slot reuse, and freeze-and-replace of buckets and fans. The inlines
 * are named after the functions of src/wide/ that they follow, and each access to a shared word is
 * a step of its own. docs/testing.md says what is left out.
 *
 * There are four keys. The root is a bucket, or a fan of two or four links to buckets. A new node is
 * private until its CAS, so the model makes it in the same step.
 *
 * SETTING, EXTRA_CALLS and FLAW in the environment choose what runs, so one verifier serves for all.
 */
#include "nodes.pml"
#include "calls.pml"

inline choose_key()
{
    if
    :: key = 0
    :: key = 1
    :: key = 2
    :: key = 3
    fi
}

/*
 * Puts or removes any key, some number of times. Each value is stored once. Calls are finite, so a
 * cycle through the accept label is one in which no call ever ends.
 */
proctype writer(byte calls, next_value)
{
    LOCALS;
    bool is_retrying;
accept_attempt:
    do
    :: calls == 0 -> break
    :: atomic {
           calls > 0 ->
           if
           :: is_retrying
           :: !is_retrying -> choose_key(); value = next_value
           :: !is_retrying -> choose_key(); value = ABSENT
           fi;
           attempt_update();
           is_retrying = !is_done;
           if
           :: is_done -> calls--; next_value++; key = 0; value = 0; is_done = false
           :: else
           fi
       }
    od
}

proctype reader()
{
    LOCALS;
    atomic {
        choose_key();
        get()
    }
}

/* Stands for hbst_compact, and for the upkeep that follows an update. */
proctype shaper()
{
    LOCALS;
    atomic {
        if
        :: true ->
           STEP;
           fan = links[ROOT];
           if
           :: IS_FAN(fan) -> replace_fan(false)
           :: else
           fi
        :: choose_key();
           fans_descend();
           d_step { key = 0; fan = 0; watched_key[_pid] = 0; values_during_call[_pid] = 0 }
           if
           :: IS_BUCKET(link) && !IS_FROZEN(link) -> tighten_bucket()
           :: else
           fi
        fi;
        forget()
    }
}

init
{
    byte setting, extra_calls, copy[KEYS];
    c_code {
        Pinit->setting = atoi(getenv("SETTING"));
        Pinit->extra_calls = atoi(getenv("EXTRA_CALLS"));
        now.flaw = atoi(getenv("FLAW"));
    };
    atomic {
        /* The tree starts as a bucket or a fan, with a choice of keys. */
        if
        :: setting < FAN_UNDER_A_READER ->
            copy[0] = 1;
            if
            :: copy[1] = 2
            :: skip
            fi;
            d_step { make_bucket(0, KEYS); links[ROOT] = made }
        :: else ->
            copy[0] = 1;
            if
            :: copy[1] = 2; copy[2] = 3
            :: copy[2] = 3
            :: skip
            fi;
            d_step { make_fan(1); links[ROOT] = made }
        fi;
        d_step { for (k : 0 .. KEYS - 1) { truth[k] = copy[k] }; skip }

        if
        :: setting == SLOTS_UNDER_A_READER -> run reader(); run writer(3 + extra_calls, 5)
        :: setting == SLOTS_UNDER_A_WRITER -> run writer(1, 5); run writer(2 + extra_calls, 6)
        :: setting == FAN_UNDER_A_READER -> run shaper(); run reader(); run writer(1, 5)
        :: setting == FAN_UNDER_A_WRITER -> run shaper(); run writer(2 + extra_calls, 5)
        :: setting == FAN_UNDER_WRITERS -> run shaper(); run writer(1, 5); run writer(1, 6)
        :: setting == SLOTS_UNDER_BOTH -> run reader(); run writer(1, 5); run writer(1, 6)
        fi
    }
}
