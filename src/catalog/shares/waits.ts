/** How long shares wait for each other, in milliseconds. */

/** For one entry to be applied. */
export const APPLY_MILLIS = 30 * 60_000;
/** For writes that may never come, to stop at the same version as the others. */
export const AIM_MILLIS = 250;
/** For a share to apply the writes before a new one. */
export const PREPARE_MILLIS = 60_000;
/** For a share's marks. Whoever asks holds its dataset's lock meanwhile, and will ask again. */
export const MARKS_MILLIS = 2000;
