const setting = document.querySelector<HTMLElement>("meta[name=report-errors]");

// The reporter is large, so only an installation that has one loads it.
const reporter =
  setting && import("./reporter").then(({ startReporter }) => startReporter(setting.dataset.replays === "true"));

/** For an error that a boundary has caught. The reporter sees all others by itself. */
export function reportCaught(error: unknown) {
  console.error(error);
  void reporter?.then((capture) => capture(error));
}
