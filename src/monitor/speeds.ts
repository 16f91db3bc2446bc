/** In events per second. Above the last comes full speed, which is undefined. */
const SPEEDS = [0.5, 1, 2, 5, 10, 20, 50, 100, 1000, 10000];
/** From full speed, the first notch down is one that the eye can follow. */
const FIRST_SLOW_SPEED = 100;

export function nextSpeed(speed: number | undefined, direction: 1 | -1): number | undefined {
  if (speed === undefined) return direction < 0 ? FIRST_SLOW_SPEED : undefined;
  return direction > 0
    ? SPEEDS.find((notch) => notch > speed)
    : (SPEEDS.findLast((notch) => notch < speed) ?? speed);
}
