# shellcheck shell=bash disable=SC2034
# The bugs that scripts/plant-bugs plants, each as
#
#     bug NAME CHECK FILE OLD NEW
#
# OLD must occur exactly once in src/FILE. CHECK is what must catch it: schedule, tsan, or
# fork, which is tests/test_fork.c. The scheduler tries the scenarios that match $first before
# the rest.

# Buckets.
bug bucket-not-frozen schedule wide/bucket.c \
    'hbst_change_claim(change, (struct claim){&bucket_of(link)->state, state, STATE_FROZEN});' \
    'change->is_stale |= bucket_state(link) != state;'
bug version-not-bumped schedule wide/in_place.h \
    'state + STATE_VERSION_ONE' 'state'
bug version-wraps schedule wide/bucket.h \
    'return (state & STATE_VERSION) == STATE_VERSION;' 'return state & 0;'
bug version-not-checked schedule wide/bucket.h \
    'return (bucket_state(link) ^ state) < STATE_VERSION_ONE;' 'return bucket_state(link) | state | 1;'
bug glance-not-checked schedule wide/lookup.c \
    'bucket_state(link) != state))' 'false))'
bug absence-not-checked schedule wide/lookup.c \
    '&& bucket_state(link) == state ?' '?'
bug refusal-not-checked schedule wide/update.c \
    'bucket_kept_version(end.link, state) ? DONE : RETRY' 'DONE'
bug saturated-slot-freed schedule wide/in_place.h \
    'if (won && frees)' 'if (won && old_slot != NO_SLOT)'
bug lost-slot-not-freed schedule wide/in_place.h \
    'else if (!won && new_slot != NO_SLOT)' 'else if (false)'
bug slot-taken-twice schedule wide/in_place.h \
    'uint8_t expected = FREE_HASH;' 'uint8_t expected = bucket_of(link)->hashes[lowest_bit(rest)];'
bug free-hash-used schedule wide/format.h \
    'raw_hash(key) != FREE_HASH ? raw_hash(key) : FREE_HASH + TUNED(1, 2)' 'raw_hash(key)'

# Frames and digests.
bug key-outside-the-prefix schedule wide/slot.h \
    'differing >> shift <= MAX_DIGEST' 'true'
bug key-with-another-remainder schedule wide/slot.h \
    '(differing & (bit_at(shift) - 1)) == 0' 'true'
bug ties-not-sorted schedule wide/read.c \
    'insertion_sort(entries, state_keys(state));' ';'
bug ties-share-a-place schedule wide/read.c \
    '(vacant & -bit_at(*place++))' '-bit_at(*place++)'
bug first-tie-taken schedule wide/first.h \
    'remainder != REMAINDER_SHARED && UNLIKELY' 'false && UNLIKELY'

# Neighbours.
bug neighbour-ignores-the-prefix schedule wide/nearest.c \
    '|| !ending_holds(end, from ^ flip)' ''
bug neighbour-not-checked schedule wide/nearest.c \
    '!bucket_kept_version(end.link, state)' 'false'
bug state-not-noted schedule wide/seek.c \
    'witness_word(witness, &bucket_of(link)->state, state);' ''
bug empty-links-not-read-again schedule core/witness.h \
    'empties_hold(witness->empty_notes, witness->empties)' 'true'
bug binary-link-not-noted schedule binary/scan.c \
    'witness_word(witness, &links[LEFT], left);' ''
bug empty-link-comes-back schedule core/change.c \
    'count_retreat(writer->tree, hops, level);' \
    'if (child != 0 || writer->tree->shape == hbst_binary_shape()) count_retreat(writer->tree, hops, level);'
bug binary-link-comes-back schedule binary/scan.c \
    'witness_retreats(witness, node_retreats(link));' ''
bug fan-comes-back schedule core/change.c \
    'count_retreat(writer->tree, hops, level);' \
    'if (child == 0 || level == 0) count_retreat(writer->tree, hops, level);'
bug fan-comes-back-to-the-root schedule core/witness.h \
    'witness_retreats(witness, &tree->root_retreats);' ''
bug state-comes-back schedule wide/in_place.h \
    '|| state_is_saturated(state))' ')'
bug counts-read-again-too-soon schedule core/witness.h \
    'return sightings_hold(witness->word_notes, witness->words) &&' \
    'return sightings_hold(witness->count_notes, witness->counts) && sightings_hold(witness->word_notes, witness->words) &&
            empties_hold(witness->empty_notes, witness->empties);
     return'
bug removal-not-announced schedule core/effect.h \
    'writer_count(writer, FIGURE_ANNOUNCED_REMOVALS, 1);' ';'
bug link-closed-unfrozen schedule wide/close.c \
    '(link_is_frozen(link) || link_swap(at, link, LINK_FROZEN))' 'true'

# Fans.
bug empty-link-not-frozen schedule wide/fan.h \
    'word_freeze(&span.links[i], LINK_FROZEN);' \
    'if (!link_is_empty(link_load(&span.links[i]))) word_freeze(&span.links[i], LINK_FROZEN);'
bug prefix-not-checked schedule wide/descent.h \
    '!fan_holds(path->hops[path->last - 1].link, key)' '(key & 0)'
bug prefix-not-checked-in-place schedule wide/update.c \
    '|| !ending_holds(end, update->key)' ''
bug bucket-carried-into-wider-fan schedule wide/reshape.c \
    'const size_t count = hbst_bucket_consume(change, bucket, entries);' \
    'if (state_keys(hbst_bucket_read(bucket, entries)) == 2 &&
         span_index(wider, entries[0].key) == span_index(wider, entries[1].key)) {
         link_init(&wider.links[span_index(wider, entries[0].key)], link_child(bucket));
         return;
     }
     size_t count = hbst_bucket_consume(change, bucket, entries);'
bug frozen-fan-waited-for schedule wide/copy.c \
    'return hbst_wide_help(writer, &path, path.last);' 'return RETRY;'
bug update-not-built-into-copy schedule wide/copy.c \
    'const enum run run =' \
    'if (action == ACTION_REPLACE) {
         change.update = NULL;
         hbst_change_publish(&change, path->hops, path->last, hbst_bucket_make(&change, entries, count, NO_ROOM));
         return RETRY;
     }
     const enum run run ='

# Binary nodes.
bug left-link-not-frozen schedule binary/node.h \
    'hbst_change_claim(change, (struct claim){&node->links[LEFT], left, LINK_FROZEN});' ''
bug right-link-not-frozen schedule binary/node.h \
    'hbst_change_claim(change, (struct claim){&node->links[RIGHT], right, LINK_FROZEN});' ''
bug stale-path-copied schedule binary/path.c \
    'if (holder->children[side] != link_child(hop.link))' 'if (false)'
bug removed-key-promoted schedule binary/tombstone.c \
    ': !source.is_tombstone;' ': true;'
bug removal-before-copy-missed schedule binary/update.c \
    'judge(update, node_of(link), image.is_tombstone)' 'judge(update, node_of(link), !update->was_present)'

# Byte strings.
bug text-not-frozen schedule bytes/text.c \
    'hbst_change_claim(change, (struct claim){&bucket_of(link)->state, state, STATE_FROZEN});' \
    'change->is_stale |= bucket_state(link) != state;'
bug gap-filled-twice schedule bytes/position.c \
    'uint8_t none = 0;' 'uint8_t none = 0; may_write = true; TEST_STEP(); text->gaps[gap / 2] = 0;'
bug gap-taken-for-another-key schedule bytes/position.c \
    'is_at(text, gap, key) ? (int)gap : NO_INDEX' '(int)gap'
bug position-found-before-state schedule bytes/nearest.c \
    'first_among(&stretch, beyond, state, course->is_reverse, match) &&' \
    'first_among(&stretch, beyond, bucket_state(bucket), course->is_reverse, match) &&'
bug string-neighbour-not-checked schedule bytes/nearest.c \
    '           bucket_kept_version(bucket, state);' 'true;'
bug tightening-repeated schedule bytes/tidy.c \
    'return tighten(&change, trail, fit);' \
    'const enum outcome outcome = tighten(&change, trail, fit);
     return link_load(trail->hops[trail->last].at) != bucket ? look_again(outcome) : outcome;'
bug refilled-bucket-dropped schedule bytes/tidy.c \
    'change->is_stale |= hbst_text_consume(change, bucket, entries) > 0;' \
    'hbst_text_consume(change, bucket, entries);'
bug prefix-state-not-noted schedule bytes/prefix.c \
    'witness_word(witness, &bucket_of(bucket)->state, state);' '(void)witness;'
bug text-read-not-checked schedule bytes/text.c \
    'while (UNLIKELY(!bucket_kept_version(link, state)));' 'while (false);'
bug text-lookup-not-checked schedule bytes/lookup.c \
    'while (UNLIKELY(!bucket_kept_version(link, state)));' 'while (false);'
bug text-refusal-not-checked schedule bytes/update.c \
    'bucket_kept_version(bucket, state) ? DONE : RETRY' 'DONE'
bug comb-not-frozen schedule bytes/row.c \
    'hbst_change_claim(change, (struct claim){at, link, LINK_FROZEN});' ''
bug comb-not-retired schedule bytes/row.c \
    'hbst_change_retire(change, comb_block(comb));' ''
bug stale-trail-copied schedule bytes/graft.c \
    '!= link_child(trail->hops[level].link)' '== LINK_EMPTY'
bug frozen-comb-waited-for schedule bytes/graft.c \
    'link_is_frozen(trail->hops[level].link);' 'false;'
bug blind-search-trusted-by-insert schedule bytes/copy.c \
    'last > 0 && parting <' 'false && parting <'
bug blind-search-trusted-by-walk schedule bytes/walk.c \
    'parting < deepest ? parting : NO_CUT' 'parting | NO_CUT'
bug first-guess-not-checked schedule bytes/walk.c \
    'guess = truth;' 'if (guess != NO_CUT) break; else guess = truth;'
bug bucket-edge-trusted schedule bytes/nearest.c \
    'position > 0 && position < limit' 'true'
bug forgotten-comb-revisited schedule bytes/walk.c \
    'walk->depth - walk->forgotten > REMEMBERED_COMBS' 'false'
bug text-state-not-noted schedule bytes/nearest.c \
    'witness_word(witness, &bucket_of(stretch->bucket)->state, state);' '(void)witness;'
bug comb-link-not-noted schedule bytes/walk.c \
    'witness_link(walk->witness, at)' 'link_load(at)'
bug prefix-link-not-noted schedule bytes/prefix.c \
    'return witness_link(witness, ' '(void)witness; return link_load('
bug string-removal-not-counted schedule bytes/nearest.c \
    '!hbst_searches_agree(tree, &inquiry, &found, match, &scratch);' \
    '!(found = inquiry.search(inquiry.question, match), true) && &scratch;'
bug visitor-gets-removed-string schedule bytes_ordered.c \
    'UNLIKELY(hbst_self.removals != visits->removals)' 'false'
bug removed-string-released-twice schedule bytes/copy.c \
    'memmove(entry, entry + 1, (--count - lesser) * sizeof *entry);' \
    'memmove(entry, entry + 1, (--count - lesser) * sizeof *entry); effect_reserve(change->writer, update);'

# What all trees share.
bug claim-not-checked schedule core/change.c \
    'return unchanged;' 'return unchanged || true;'
bug late-key-frozen schedule core/change.c \
    'return !change->is_stale && freeze_claims_if_unchanged(change);' '(void)freeze_claims_if_unchanged;'
bug stale-merge-published schedule core/change.c \
    'freeze_claims(change) && !change->is_stale' 'freeze_claims(change)'
bug tombstone-lost-by-new-child schedule core/change.c \
    'child | (hop.link & LINK_TOMBSTONE)' 'child'
bug load-overwrites-root schedule bulk.c \
    '{&tree->root, LINK_EMPTY}' '{&tree->root, link_load(&tree->root)}'
bug cursor-not-advanced schedule core/scan.h \
    'range_pass(&scan->range, scan->out[-1].key);' \
    'if (scan->room == 0) range_pass(&scan->range, scan->out[-1].key);'
bug moved-bucket-not-filtered schedule wide/scan.c \
    'range_pass(&unread, entries[end - 1].key);' ';'
bug visitor-gets-removed-entry schedule core/apply.h \
    'hbst_self.removals++;' ''
bug frozen-link-swapped schedule core/link.h \
    'expected &= ~LINK_FROZEN;' 'expected = (expected & ~LINK_FROZEN) | (atomic_load(at) & LINK_FROZEN);'

# Snapshots.
first='snapshot*'
bug word-not-posted schedule core/effect.h \
    'post_word(writer, target);' ''
bug look-before-post schedule core/effect.h \
    'post_word(writer, target);' \
    'if (tree_newest_snapshot(tree) == NULL && tree_notice(tree) == update->notice)
         return post_word(writer, target), DONE;
     post_word(writer, target);'
bug writer-leaves-snapshot-unready schedule overlay/consult.c \
    'make_ready(tree, ALL_CLASSES, &newest->is_ready);' ''
bug stale-value-recorded schedule overlay/consult.c \
    'link_load(target.word) != target.seen' 'false'
bug no-second-look schedule overlay/consult.c \
    'recorded = newest;' 'recorded = newest; return DONE;'
bug newest-recorded-first schedule overlay/record.c \
    'while (has_memory && lacking.count > 0)' \
    'for (size_t i = 0; has_memory && i < lacking.count; i++)
         has_memory = record_in(recording->writer, ((struct snapshot **)lacking.items)[i], &recording->entry);
     while (false)'
bug record-only-in-the-newest schedule overlay/record.c \
    '((struct snapshot **)lacking.items)[lacking.count++] = snapshot;' \
    '((struct snapshot **)lacking.items)[lacking.count++] = snapshot; break;'
bug records-read-first schedule overlay/read.c \
    'void *found = NULL, *record;' \
    'void *found = NULL, *record;
     if (!snapshot_is_complete(snapshot) && !snapshot->records.get_in_nodes(&snapshot->records, key, &record))
         return snapshot->tree->get_in_nodes(snapshot->tree, key, value);'
bug walk-outruns-the-records schedule overlay/read.c \
    'if (count == wanted)' 'if (false)'
bug post-left-behind schedule core/effect.h \
    'post_clear(writer);' ''
bug posted-node-freed schedule reclaim/pass.h \
    'return atomic_load(&hbst_post_readers) > 0;' 'return false;'
bug post-read-before-it-is-counted schedule core/post.c \
    'atomic_fetch_add(&hbst_post_readers, 1);
    const uintptr_t posted = posted_word(post, tree, classes);' \
    'const uintptr_t posted = posted_word(post, tree, classes);
     TEST_STEP();
     atomic_fetch_add(&hbst_post_readers, 1);'
bug dead-threads-post-kept fork reclaim/domain.c \
    'atomic_store_explicit(&post->word, 0, memory_order_relaxed);' ';'
bug root-not-frozen schedule core/post.c \
    'hbst_root_move_guard(word);' ';'
bug load-not-recorded schedule overlay/consult.c \
    'hbst_snapshots_record_emptiness(newest);' ''
bug completeness-taken-for-older-ones schedule overlay/record.c \
    'if (snapshot_is_complete(snapshot))
            continue;' 'if (snapshot_is_complete(snapshot)) break;'
bug closed-snapshot-stays-linked schedule overlay/roster.c \
    'while (!unlink_closed(snapshot))' 'while (!unlink_closed(snapshot) && false)'
bug seen-value-released schedule core/effect.h \
    'UNLIKELY(update->was_recorded)' 'false'
bug value-held-by-key schedule overlay/propose.c \
    '!hbst_snapshots_hold(writer->tree, value, (uint64_t)releases)' 'true'
bug moved-value-not-held schedule overlay/record.c \
    'return result != -ENOMEM &&' \
    'return (result != -ENOMEM && notice_is_busy(tree_notice(writer->tree))) || result != -ENOMEM &&'
bug record-trusted-before-its-hold schedule overlay/record.c \
    '&& !lacks_hold(snapshot, record);' ';'
bug release-not-passed-on schedule snapshot.c \
    'hbst_snapshot_pass_on_holds(own);' ';'
bug release-owed-after-the-seal schedule overlay/hold.c \
    '(owed & OWED_SEALED) == 0;' ';'

# Commits.
first='commit*'
bug commit-not-made-ready schedule overlay/decide.c \
    'make_ready(writer->tree, commit->classes, &commit->is_ready);' ''
bug checked-key-not-frozen schedule commit.c \
    'commit->classes |= bit_at' 'commit->classes |= commit->steps[i].action == HBST_CHECK ? 0 : bit_at'
bug writer-ignores-a-late-commit schedule overlay/consult.c \
    '&& !concerns(tree, notice, update)' ''
bug refusal-ignores-a-commit schedule core/apply.h \
    'if (notice_is_busy(update->notice))' 'if (notice_is_busy(update->notice) && (update->notice = 0, false))'
bug commit-waited-for schedule overlay/consult.c \
    'return hbst_commit_help(writer, update->notice) == NO_MEMORY ? NO_MEMORY : RETRY;' 'return RETRY;'
bug late-helper-not-frozen schedule overlay/finish.c \
    'hbst_posts_freeze(tree, commit->classes);' ';'
bug late-helper-stores-old-value schedule overlay/decide.c \
    'if (status_verdict(commit_status(commit)) != VERDICT_NONE)' 'if (false)'
bug decision-not-posted schedule overlay/decide.c \
    'effect_begin(writer, &update, target) : DONE;' \
    'effect_begin(writer, &update, target) : DONE; post_clear(writer);'
bug snapshot-of-half-a-commit schedule snapshot.c \
    'commit_help_any(writer)' 'DONE'
bug get-ignores-a-commit schedule overlay/propose.c \
    'atomic_store(&tree->get, hbst_get_beside_commits);' ''
bug bucket-trusted-beside-a-commit schedule wide/nearest.c \
    'scope == UNLESS_COMMITTED && has_had_commit(tree)' 'false'
bug notice-not-read-again schedule core/tree.h \
    '|| UNLIKELY(tree_notice(tree) != notice)' '&& tree != NULL'
bug overlay-not-read-again schedule overlay/nearest.c \
    'now.notice == overlay->notice && now.commit == overlay->commit' 'now.tree != NULL'
bug descents-not-compared schedule overlay/nearest.c \
    'descents <= 1 ||' 'descents < SIZE_MAX ||'
bug pop-sees-half-of-a-commit schedule core/apply.h \
    'UNLIKELY(update->result != 0) &&' 'false &&'
bug pop-takes-what-was-never-first schedule overlay/consult.c \
    '&& update->pop == NO_POP &&' '&&'
bug moved-value-released schedule overlay/propose.c \
    '? 1 : -1;' '? 1 : 0;'
bug leftover-value-lost schedule overlay/leftover.c \
    'overlay.commit != NULL && tree->owner.release != NULL' 'false'

# Memory and values.
first='*'
bug loser-releases-too schedule core/effect.h \
    'if (UNLIKELY(!won)) {' 'if (!won && writer == NULL) {'
bug replaced-value-not-released schedule core/change.c \
    '!effect_reserve(writer, update)' 'update->if_present == ACTION_REMOVE && !effect_reserve(writer, update)'
bug loser-retires-too schedule core/change.c \
    'hbst_queue_unstage(change->writer->queue);' 'hbst_writer_publish(change->writer);'
bug fan-not-retired schedule wide/fan.h \
    'hbst_change_retire(change, fan_block(link));' '(void)change;'
bug freed-under-a-lookup schedule core/tree.c \
    'const bool found = tree->shape->get(tree, key, value);' \
    'flavor_section_leave(&tree->flavor);
     const bool found = tree->shape->get(tree, key, value);
     flavor_section_enter(&tree->flavor);'
bug grace-period-skipped tsan reclaim/pass.c \
    'hbst_flavor_synchronize(reclaimer->flavor);
    if (grace_period_must_repeat())' 'if (false)'

# Orderings, which the scheduler cannot see.
bug link-published-relaxed tsan core/link.h \
    'atomic_compare_exchange_strong(at, &expected, desired)' \
    'atomic_compare_exchange_strong_explicit(at, &expected, desired, memory_order_relaxed,
                                             memory_order_relaxed)'
bug link-loaded-relaxed tsan core/link.h \
    'return atomic_load(at);' 'return atomic_load_explicit(at, memory_order_relaxed);'
