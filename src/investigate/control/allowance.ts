/** The detector allows for this much of the search's own memory: on a mere suspicion, and once an answer is wanted. */
const BASE_BYTES = { suspected: 700_000, wanted: 3_000_000 };

/** A leak is at least 3% of the floor, so in a large heap this share of it confirms nothing either. */
const SHARE_OF_FLOOR = 0.005;

/** This share of the growth since the search began is too little to look like growth. */
const SHARE_OF_GROWTH = 0.1;

/** How much memory the walk may take, so that looking for a leak can neither confirm nor sustain one. */
export function walkAllowanceBytes(
  answerWanted: boolean,
  floorBytes: number,
  startFloorBytes: number,
): number {
  const baseBytes = Math.max(BASE_BYTES[answerWanted ? 'wanted' : 'suspected'], SHARE_OF_FLOOR * floorBytes);
  return baseBytes + SHARE_OF_GROWTH * Math.max(0, floorBytes - startFloorBytes);
}
