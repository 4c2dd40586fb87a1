/* SPDX-License-Identifier: MIT */

/* hbst_ceiling: from one bucket if it can be, and otherwise by a witness. Also the closing of links. */

/* Sets old to the value of the bucket's least key from key on, or to ABSENT. Every digest ties. */
inline bucket_first()
{
    d_step { slot = 0; old = ABSENT; new_slot = KEYS }
    do
    :: slot == NO_SLOT -> break
    :: slot != NO_SLOT && !HAS(state, slot) -> slot++
    :: else ->
        STEP;
        d_step {
            if
            :: BUCKET(link).keys[slot] >= key && BUCKET(link).keys[slot] < new_slot ->
                new_slot = BUCKET(link).keys[slot];
                old = BUCKET(link).values[slot]
            :: else
            fi;
            slot++
        }
    od
}

/* The notes are: links in children, states in claims, the root in fan, and the count in consumed. */
inline search()
{
    STEP;
    consumed = retreats;
    STEP;
    d_step { fan = links[ROOT]; old = ABSENT; at = 0 }
    if
    :: IS_FAN(fan) ->
        STEP;
        d_step {
            child = (key >> SHIFT(fan) > closed[NODE(fan) - 1] -> key >> SHIFT(fan) : closed[NODE(fan) - 1]);
            at = child
        }
    :: else -> child = 0
    fi;
    do
    :: old != ABSENT || at == (IS_FAN(fan) -> FAN_LENGTH(fan) : 1) -> break
    :: else ->
        if
        :: IS_FAN(fan) -> STEP; link = links[FIRST_LINK(fan) + at]
        :: else -> link = fan
        fi;
        children[at] = link;
        if
        :: IS_BUCKET(link) ->
            STEP;
            d_step { state = BUCKET(link).state; claims[at] = state }
            bucket_first()
        :: else
        fi;
        at++
    od
}

/* Sets is_stale unless every word that was noted is unchanged. */
inline witness_holds()
{
    d_step { link = 0; state = 0; slot = 0; new_slot = 0 }
    do
    :: is_stale || at == child -> break
    :: else ->
        at--;
        if
        :: IS_BUCKET(children[at]) && flaw != STATE_NOT_READ_AGAIN ->
            STEP;
            is_stale = BUCKET(children[at]).state != claims[at]
        :: else
        fi;
        if
        :: IS_FAN(fan) && !is_stale -> STEP; is_stale = links[FIRST_LINK(fan) + at] != children[at]
        :: else
        fi
    od;
    STEP;
    is_stale = is_stale || links[ROOT] != fan;
    STEP;
    is_stale = is_stale || retreats != consumed
}

inline nearest()
{
    fans_descend();
    d_step { find_ceiling(key); values_during_call[_pid] = 1 << found; is_nearest[_pid] = true }
    if
    :: IS_BUCKET(link) ->
        STEP;
        state = BUCKET(link).state;
        bucket_first();
        STEP;
        old = (KEPT_VERSION -> old : ABSENT)
    :: else
    fi;
    is_stale = old == ABSENT;
    do
    :: !is_stale -> break
    :: is_stale ->
        d_step { for (k : 0 .. KEYS - 1) { children[k] = EMPTY; claims[k] = 0 }; is_stale = false }
        search();
        witness_holds()
    od;
    answer();
    forget();
    key = 0
}

inline close_links()
{
    STEP;
    i = closed[NODE(fan) - 1];
    do
    :: i == FAN_LENGTH(fan) -> break
    :: else ->
        STEP;
        if
        :: NODE(links[FIRST_LINK(fan) + i]) != 0 -> break
        :: else ->
            links[FIRST_LINK(fan) + i] = (flaw == LINK_CLOSED_UNFROZEN -> EMPTY : FROZEN);
            i++
        fi
    od;
    STEP;
    closed[NODE(fan) - 1] = i
}
