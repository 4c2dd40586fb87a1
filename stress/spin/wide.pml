/* SPDX-License-Identifier: MIT */

/*
 * The wide shape's protocol: slot reuse, freeze-and-replace of buckets and fans, and neighbours. The
 * inlines are named after the functions of src/wide/ that they follow, and each access to a shared
 * word is a step of its own. docs/testing.md says what is left out.
 *
 * There are four keys. The root is a bucket, or a fan of two or four links to buckets. A new node is
 * private until its CAS, so the model makes it in the same step.
 *
 * SETTING, EXTRA_CALLS and FLAW in the environment choose what runs, so one verifier serves for all.
 */
#include "nodes.pml"
#include "calls.pml"
#include "nearest.pml"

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

proctype neighbour()
{
    LOCALS;
    atomic {
        key = 1;
        nearest()
    }
}

/* Adds key 1 or 2 if it is absent, and otherwise removes it, with its bucket if that is then empty. */
proctype toggler(byte calls, next_value)
{
    LOCALS;
    do
    :: calls == 0 -> break
    :: atomic {
           calls > 0 ->
           if
           :: key = 1
           :: key = 2
           fi;
           value = (truth[key] == ABSENT -> next_value : ABSENT);
           do
           :: is_done -> break
           :: else -> attempt_update()
           od;
           if
           :: value == ABSENT -> fans_descend()
           :: else
           fi;
           if
           :: IS_BUCKET(link) && !IS_FROZEN(link) && STATE_KEYS(BUCKET(link).state) == 0 ->
               tighten_bucket()
           :: else
           fi;
           forget();
           calls--; next_value++; key = 0; value = 0; is_done = false
       }
    od
}

proctype closer()
{
    LOCALS;
    atomic {
        STEP;
        fan = links[ROOT];
        if
        :: IS_FAN(fan) -> close_links()
        :: else
        fi;
        forget()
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
            d_step {
                make_bucket(0, KEYS);
                links[ROOT] = made;
                /* With one call each, these would never reach the last version. */
                BUCKET(made).state = BUCKET(made).state + (setting == SLOTS_UNDER_BOTH) * VERSION_ONE
            }
        :: setting >= NEAREST_UNDER_A_WRITER ->
            copy[3] = 4;
            if
            :: d_step { make_fan(0); links[ROOT] = made }
            :: copy[0] = 1;
               d_step { make_fan(1); links[ROOT] = made }
               if
               :: buckets[0].state = buckets[0].state | LAST_VERSION * VERSION_ONE
               :: skip
               fi
            fi
        :: else ->
            copy[0] = 1;
            if
            :: copy[1] = 2; copy[2] = 3
            :: copy[2] = 3
            :: skip
            fi;
            d_step { make_fan(1); links[ROOT] = made }
        fi;
        frames_are_narrow = setting == SLOTS_UNDER_A_WRITER || setting == FAN_UNDER_A_WRITER;
        d_step { for (k : 0 .. KEYS - 1) { truth[k] = copy[k] }; skip }

        if
        :: setting == SLOTS_UNDER_A_READER -> run reader(); run writer(3 + extra_calls, 5)
        :: setting == SLOTS_UNDER_A_WRITER -> run writer(1, 5); run writer(2 + extra_calls, 6)
        :: setting == FAN_UNDER_A_READER -> run shaper(); run reader(); run writer(1, 5)
        :: setting == FAN_UNDER_A_WRITER -> run shaper(); run writer(2 + extra_calls, 5)
        :: setting == FAN_UNDER_WRITERS -> run shaper(); run writer(1, 5); run writer(1, 6)
        :: setting == SLOTS_UNDER_BOTH -> run reader(); run writer(1, 5); run writer(1 + extra_calls, 6)
        :: setting == NEAREST_UNDER_A_WRITER -> run neighbour(); run toggler(4 + extra_calls, 5)
        :: setting == NEAREST_UNDER_A_SHAPER -> run shaper(); run neighbour(); run toggler(1 + extra_calls, 5)
        :: setting == NEAREST_BESIDE_CLOSING -> run closer(); run neighbour(); run toggler(2, 5)
        fi
    }
}
