/* SPDX-License-Identifier: MIT */

/* The calls, as steps on the nodes. An update with the value ABSENT is a removal. */

/*
 * Comes before each access to a shared word, as TEST_STEP does in the code. A process is one atomic
 * sequence, which gives way only where it blocks; timeout blocks until all others have, and then
 * any may go on. So no state is stored for what a process does in private.
 */
#define STEP timeout

#define LOCALS                                                                                     \
    byte key, value, old, fan, at, link, child, state, slot, new_slot, i;                          \
    byte copy[KEYS], children[KEYS], claims[KEYS];                                                 \
    short consumed;                                                                                \
    bool is_done, is_stale

#define COPIED ((copy[0] != 0) + (copy[1] != 0) + (copy[2] != 0) + (copy[3] != 0))
#define CHILDREN                                                                                   \
    ((children[0] != 0) + (children[1] != 0) + (children[2] != 0) + (children[3] != 0))
#define KEYS_IN(n) (children[n] == EMPTY -> 0 : STATE_KEYS(BUCKET(children[n]).state))
#define CENSUS (KEYS_IN(0) + KEYS_IN(1) + KEYS_IN(2) + KEYS_IN(3))
#define BUCKET_FROZEN_BIT (flaw == BUCKET_NOT_FROZEN -> 0 : STATE_FROZEN)
#define KEPT_VERSION (VERSION(BUCKET(link).state) == VERSION(state) || flaw == NO_VERSION_CHECK)
#define MUST_HELP (IS_FROZEN(link) && (IS_BUCKET(link) || value != ABSENT))
#define LINK_UNCHANGED                                                                             \
    ((flaw == FROZEN_LINK_SWAPPED -> links[at] & ~FROZEN : links[at]) == (link & ~FROZEN))

/* Clearing what is dead keeps the number of states down. */
inline forget()
{
    d_step {
        for (k : 0 .. KEYS - 1) {
            copy[k] = ABSENT;
            children[k] = EMPTY;
            claims[k] = 0
        }
        old = 0; fan = 0; at = 0; link = 0; child = 0; state = 0; slot = 0; new_slot = 0; i = 0;
        consumed = 0;
        is_stale = false;
        values_during_call[_pid] = 0;
        watched_key[_pid] = 0
    }
}

inline fans_descend()
{
    STEP;
    d_step {
        link = links[ROOT];
        watched_key[_pid] = key;
        values_during_call[_pid] = (value == ABSENT -> 1 << truth[key] : 0)
    }
    if
    :: IS_FAN(link) -> STEP; d_step { fan = link; at = FAN_LINK(fan, key); link = links[at] }
    :: else
    fi
}

/* A call that changes nothing must report a value that its key had during its last attempt. */
inline answer()
{
    d_step {
        assert(HAS(values_during_call[_pid], old));
        is_done = true
    }
}

/* Every hash byte is taken to match. */
inline bucket_find()
{
    STEP;
    d_step { state = BUCKET(link).state; slot = 0; old = ABSENT }
    do
    :: slot == NO_SLOT -> break
    :: slot != NO_SLOT && !HAS(state, slot) -> slot++
    :: else ->
        STEP;
        if
        :: BUCKET(link).keys[slot] == key -> STEP; old = BUCKET(link).values[slot]; break
        :: else -> slot++
        fi
    od
}

inline get()
{
    fans_descend();
    do
    :: !IS_BUCKET(link) -> break
    :: else ->
        /* Wait-free: a search for each version at most. */
        d_step { assert(i <= LAST_VERSION); i++ }
        bucket_find();
        STEP;
        if
        :: KEPT_VERSION -> break
        :: else
        fi
    od;
    answer();
    forget();
    key = 0
}

/*
 * Copies out and claims the buckets in children. A read that passes the version check is as good as
 * one step, as the readers of this model show.
 */
inline consume_buckets(is_eager)
{
    for (i : 0 .. KEYS - 1) {
        child = children[i];
        if
        :: child == EMPTY
        :: else ->
            STEP;
            d_step {
                BUCKET(child).state = BUCKET(child).state | (is_eager -> BUCKET_FROZEN_BIT : 0);
                claims[i] = BUCKET(child).state;
                for (n : 0 .. SLOTS - 1) {
                    if
                    :: HAS(claims[i], n) -> copy[BUCKET(child).keys[n]] = BUCKET(child).values[n]
                    :: else
                    fi
                }
                consumed = consumed | 1 << NODE(child);
                child = EMPTY
            }
        fi
    }
}

/* What is frozen cannot change, so reading it again takes no further step. */
inline freeze_claims()
{
    for (i : 0 .. KEYS - 1) {
        if
        :: HAS(consumed, NODE(children[i])) && (claims[i] & STATE_FROZEN) == 0 ->
            STEP;
            d_step {
                BUCKET(children[i]).state = BUCKET(children[i]).state | BUCKET_FROZEN_BIT;
                is_stale = is_stale || (flaw != CLAIM_NOT_CHECKED &&
                                        (BUCKET(children[i]).state & ~STATE_FROZEN) != claims[i])
            }
        :: else
        fi;
        claims[i] = 0
    }
}

inline bucket_consume()
{
    children[0] = link;
    consume_buckets(false)
}

inline count_retreat(is_retreat)
{
    if
    :: (is_retreat) && flaw != RETREAT_NOT_COUNTED -> STEP; retreats++
    :: else
    fi
}

/* The CAS that puts the entries of copy in the place of link, as a bucket or else split in two. */
inline publish_copy(has_update)
{
    count_retreat(COPIED == 0);
    freeze_claims();
    STEP;
    d_step {
        if
        :: !is_stale && LINK_UNCHANGED ->
            if
            :: COPIED > BUCKET_KEYS -> make_fan(1)
            :: else -> make_bucket(0, KEYS)
            fi;
            links[at] = made;
            retire(consumed);
            if
            :: has_update -> take_effect()
            :: else
            fi;
            audit()
        :: else
        fi
    }
}

inline tighten_bucket()
{
    bucket_consume();
    publish_copy(false)
}

inline fan_consume()
{
    for (i : 0 .. FAN_LENGTH(fan) - 1) {
        STEP;
        d_step {
            children[i] = links[FIRST_LINK(fan) + i] & ~FROZEN;
            if
            :: flaw == EMPTY_LINK_NOT_FROZEN && children[i] == EMPTY
            :: else -> links[FIRST_LINK(fan) + i] = children[i] | FROZEN
            fi
        }
    }
}

#define TO_ONLY_CHILD 1
#define TO_BUCKET 2
#define TO_WIDER_FAN 3
#define TO_SAME_FAN 4

/* The policy is left open: any plan may be tried. It is kept in slot. A helper is eager. */
inline replace_fan(is_eager)
{
    d_step { link = 0; at = 0; state = 0; old = 0; values_during_call[_pid] = 0 }
    fan_consume();
    if
    :: CHILDREN <= 1 -> slot = TO_ONLY_CHILD
    :: CHILDREN > 1 -> slot = TO_SAME_FAN
    :: CHILDREN > 1 && (CENSUS <= BUCKET_KEYS || !is_eager) ->
        consume_buckets(is_eager);
        slot = TO_BUCKET;
        is_stale = COPIED > BUCKET_KEYS
    :: CHILDREN > 1 && SHIFT(fan) == 1 ->
        if
        :: flaw == BUCKET_CARRIED_INTO_WIDER_FAN && BUCKET(children[1]).state == 1 &&
           BUCKET(children[1]).keys[0] == 2 ->
            /* Its one key goes one way, so the bucket moves there as it is. */
            new_slot = children[1];
            children[1] = EMPTY
        :: else
        fi;
        consume_buckets(is_eager);
        slot = TO_WIDER_FAN
    fi;
    count_retreat(slot == TO_ONLY_CHILD || (slot == TO_BUCKET && COPIED == 0));
    freeze_claims();
    STEP;
    d_step {
        if
        :: !is_stale && links[ROOT] == fan ->
            if
            :: slot == TO_ONLY_CHILD -> made = children[0] | children[1] | children[2] | children[3]
            :: slot == TO_BUCKET -> make_bucket(0, KEYS); retire(consumed)
            :: slot == TO_WIDER_FAN ->
                make_fan(0);
                retire(consumed);
                links[FIRST_LINK(made) + 2] = links[FIRST_LINK(made) + 2] | new_slot
            :: slot == TO_SAME_FAN ->
                new_fan(SHIFT(fan));
                made = fan_made;
                for (k : 0 .. FAN_LENGTH(fan) - 1) {
                    links[FIRST_LINK(made) + k] = children[k]
                }
            fi;
            links[ROOT] = made;
            audit()
        :: else
        fi
    }
}

inline update_by_copy()
{
    d_step { new_slot = 0; slot = 0; fan = 0; at = 0 }
    fans_descend();
    if
    :: !IS_BUCKET(link) && value == ABSENT -> old = ABSENT; answer()
    :: MUST_HELP && flaw == NO_HELPING
    :: MUST_HELP && flaw != NO_HELPING -> replace_fan(true)
    :: IS_BUCKET(link) && !IS_FROZEN(link) && flaw == UPDATE_NOT_BUILT_IN &&
       (old != ABSENT || STATE_KEYS(state) < BUCKET_KEYS) -> tighten_bucket()
    :: else ->
        if
        :: IS_BUCKET(link) -> bucket_consume()
        :: else
        fi;
        /* The bucket may have changed just now. */
        old = copy[key];
        copy[key] = value;
        if
        :: old == value -> answer()
        :: else -> publish_copy(true)
        fi
    fi
}

/* A CAS on the hash byte of each slot that was not live, until one is free. */
inline take_slot()
{
    new_slot = 0;
    do
    :: new_slot == NO_SLOT -> break
    :: new_slot != NO_SLOT && HAS(state, new_slot) -> new_slot++
    :: else ->
        STEP;
        if
        :: HAS(BUCKET(link).taken, new_slot) && flaw != SLOT_TAKEN_TWICE -> new_slot++
        :: else -> BUCKET(link).taken = BUCKET(link).taken | 1 << new_slot; break
        fi
    od
}

inline publish()
{
    STEP;
    /* Sets i to the slot that is then to be freed. */
    d_step {
        if
        :: BUCKET(link).state == state ->
            i = slot;
            if
            :: slot == NO_SLOT || flaw == NO_VERSION_BUMP
            :: else ->
                if
                :: VERSION(state) < LAST_VERSION -> state = state + VERSION_ONE
                :: else ->
                    state = (flaw == VERSION_WRAPS -> state % VERSION_ONE : state);
                    i = (flaw == VERSION_WRAPS || flaw == SATURATED_SLOT_FREED -> slot : NO_SLOT)
                fi
            fi;
            BUCKET(link).state = (state & ~BIT_OF(slot)) | BIT_OF(new_slot);
            take_effect();
            audit()
        :: else -> i = new_slot
        fi
    }
    if
    :: i != NO_SLOT -> STEP; BUCKET(link).taken = BUCKET(link).taken & ~(1 << i)
    :: else
    fi
}

/* Goes to by_copy if the update cannot be made in place. */
inline update_bucket()
{
    bucket_find();
    if
    :: old == ABSENT && value == ABSENT ->
        STEP;
        if
        :: KEPT_VERSION -> answer()
        :: else
        fi
    :: else ->
        if
        :: (state & STATE_FROZEN) != 0 || (old == ABSENT && STATE_KEYS(state) == BUCKET_KEYS) ||
           (value != ABSENT && VERSION(state) == LAST_VERSION && flaw != SATURATED_BUCKET_FILLED &&
            flaw != VERSION_WRAPS) ->
            goto by_copy
        :: else
        fi;
        if
        :: value == ABSENT -> new_slot = NO_SLOT
        :: else ->
            take_slot();
            if
            :: new_slot == NO_SLOT -> goto by_copy
            :: else
            fi;
            STEP;
            BUCKET(link).keys[new_slot] = key;
            STEP;
            BUCKET(link).values[new_slot] = value
        fi;
        publish()
    fi
}

inline attempt_update()
{
    fans_descend();
    if
    :: IS_BUCKET(link) -> update_bucket()
    :: !IS_BUCKET(link) || (frames_are_narrow && value != ABSENT) -> /* the key may not fit */
by_copy: update_by_copy()
    fi;
    forget()
}
