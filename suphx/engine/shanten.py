"""Shanten, and the tiles that lower it. A complete hand has -1, a ready one 0."""

from suphx.engine.distances import (
    HONOUR_KEYS,
    HONOUR_KINDS,
    WITH_PAIR,
    merged_profiles,
    profile_by_key,
    profile_distances,
)
from suphx.engine.hand import KEY_STEP, Hand, add_tile, new_hand, remove_tile
from suphx.engine.jit import copy_record, count_bits, inlined, kernel, lowest_bit, unsigned
from suphx.engine.tiles import ALL_KINDS, HONOUR_SUIT, ORPHANS, SUIT_SIZE

COMPLETE = -1
FULL_HAND = 13
OUT_OF_REACH = 13  # the shanten of a form that melds rule out


@inlined
def _key(hand: Hand, suit: int) -> int:
    return hand.keys[suit] + (HONOUR_KEYS if suit == HONOUR_SUIT else 0)


@inlined
def suit_profile(hand: Hand, suit: int) -> int:
    profile: int = profile_by_key()[unsigned(_key(hand, suit))]
    return profile


@inlined
def _other_suits(hand: Hand, suit: int) -> int:
    merged = merged_profiles()
    two = merged[suit_profile(hand, suit ^ 1), suit_profile(hand, suit ^ 2)]
    profile: int = merged[two, suit_profile(hand, suit ^ 3)]
    return profile


@inlined
def _shanten_of(hand: Hand, profile: int, others: int) -> int:
    goal = unsigned(WITH_PAIR + hand.size // 3)
    whole = merged_profiles()[unsigned(others), unsigned(profile)]
    distance: int = profile_distances()[whole, goal]
    return distance - 1


@kernel
def regular_shanten(hand: Hand) -> int:
    """Towards four sets and a pair."""
    return _shanten_of(hand, suit_profile(hand, 0), _other_suits(hand, 0))


@inlined
def seven_pairs_shanten(hand: Hand) -> int:
    if hand.size < FULL_HAND:
        return OUT_OF_REACH
    return 6 - count_bits(hand.held[1]) + max(0, 7 - count_bits(hand.held[0]))


@inlined
def orphans_shanten(hand: Hand) -> int:
    if hand.size < FULL_HAND:
        return OUT_OF_REACH
    return 13 - count_bits(hand.held[0] & ORPHANS) - (hand.held[1] & ORPHANS != 0)


@kernel
def shanten(hand: Hand) -> int:
    """Of a hand that is about to draw, or the best after a discard of one that has drawn."""
    return min(regular_shanten(hand), seven_pairs_shanten(hand), orphans_shanten(hand))


@inlined
def _accepted_in(hand: Hand, suit: int, size: int, now: int) -> int:
    others, key, kinds = _other_suits(hand, suit), _key(hand, suit), 0
    room = ~hand.held[3] >> suit * SUIT_SIZE
    for place in range(size):
        # A fifth copy has no key: it could lie past the end of the table.
        step = KEY_STEP[place] * (room >> place & 1)
        profile = profile_by_key()[unsigned(key + step)]
        kinds |= (_shanten_of(hand, profile, others) < now) << place
    return kinds << suit * SUIT_SIZE


@kernel
def _regular_accepted(hand: Hand, now: int) -> int:
    kinds = _accepted_in(hand, HONOUR_SUIT, HONOUR_KINDS, now)
    for suit in range(HONOUR_SUIT):
        kinds |= _accepted_in(hand, suit, SUIT_SIZE, now)
    return kinds


@inlined
def accepted_kinds(hand: Hand) -> int:
    """The draws that lower the shanten of a hand that is about to draw."""
    now = shanten(hand)
    kinds = _regular_accepted(hand, now) if regular_shanten(hand) == now else 0
    if seven_pairs_shanten(hand) == now:
        kinds |= hand.held[0] & ~hand.held[1]
        if count_bits(hand.held[0]) < 7:
            kinds |= ALL_KINDS & ~hand.held[0]
    if orphans_shanten(hand) == now:
        kinds |= ORPHANS & ~hand.held[0] if hand.held[1] & ORPHANS else ORPHANS
    return kinds


@kernel
def waits(hand: Hand) -> int:
    return accepted_kinds(hand) if shanten(hand) == 0 else 0


@kernel
def discards_keeping(hand: Hand, most: int) -> int:
    """The kinds whose discard leaves a shanten of at most `most`."""
    trial = new_hand()
    copy_record(hand, trial)
    kinds, left = 0, hand.held[0]
    while left:
        kind = lowest_bit(left)
        left &= left - 1
        remove_tile(trial, kind)
        kinds |= (shanten(trial) <= most) << kind
        add_tile(trial, kind)
    return kinds
