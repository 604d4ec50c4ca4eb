type Moment = string | Date;

const units = [
  ["year", 365 * 86400],
  ["month", 30 * 86400],
  ["day", 86400],
  ["hour", 3600],
  ["minute", 60],
] as const;

const sizes = ["kilobyte", "megabyte", "gigabyte", "terabyte"];

const isBareDate = (moment: Moment): moment is string => typeof moment === "string" && /^\d{4}-\d\d-\d\d$/.test(moment);

/** Reads a bare date as that day in the reader's zone, where `new Date` would take it for UTC. */
export function toDate(moment: Moment) {
  return new Date(isBareDate(moment) ? `${moment}T00:00` : moment);
}

/** A zone that this browser does not know gives way to its own. */
function knownZone(timeZone: string) {
  try {
    return new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone;
  } catch {
    return undefined;
  }
}

/** The moment at which a day, as YYYY-MM-DD, begins in a zone. */
function startOfDay(day: string, daysLater: number, timeZone?: string) {
  const wanted = Date.parse(`${day}T00:00Z`) + daysLater * 86400_000;
  if (Number.isNaN(wanted)) return new Date(NaN);
  const offsets = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
  const offsetAt = (moment: number) => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+−-])(\d+):(\d+)/.exec(offsets.format(moment)) ?? [];
    return (sign === "+" ? 1 : -1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  };
  // The offset may change near that midnight, and even skip it.
  const candidates = [wanted - 86400_000, wanted + 86400_000].map((near) => wanted - offsetAt(near));
  return new Date(Math.min(...candidates.filter((moment) => moment + offsetAt(moment) >= wanted)));
}

export function createFormat(locale: string, zone = "") {
  const timeZone = zone ? knownZone(zone) : undefined;
  const dates = (defaults: Intl.DateTimeFormatOptions) => {
    // Making one is slow, and many pages show no date.
    let usual: Intl.DateTimeFormat | undefined;
    return (moment: Moment, options?: Intl.DateTimeFormatOptions) => {
      // A bare date is the same day in every zone.
      if (isBareDate(moment)) return toDate(moment).toLocaleString(locale, options ?? defaults);
      if (options) return new Intl.DateTimeFormat(locale, { timeZone, ...options }).format(toDate(moment));
      usual ??= new Intl.DateTimeFormat(locale, { ...defaults, timeZone });
      return usual.format(toDate(moment));
    };
  };
  const relative = new Intl.RelativeTimeFormat(locale, { numeric: "auto" });
  return {
    date: dates({ dateStyle: "medium" }),
    dateTime: dates({ dateStyle: "medium", timeStyle: "short" }),
    time: dates({ timeStyle: "short" }),
    startOfDay: (day: string, daysLater = 0) => startOfDay(day, daysLater, timeZone),
    number: (value: number, options?: Intl.NumberFormatOptions) => value.toLocaleString(locale, options),
    bytes: (count: number) => {
      const power = Math.min(Math.max(Math.floor(Math.log10(count) / 3), 1), sizes.length);
      const options = { style: "unit", unit: sizes[power - 1], maximumFractionDigits: 1 } as const;
      return (count && Math.max(count / 1000 ** power, 0.1)).toLocaleString(locale, options);
    },
    /** Such as "3 hours ago". */
    relative: (moment: Moment, now = Date.now()) => {
      const seconds = (toDate(moment).getTime() - now) / 1000;
      const unit = units.find(([, length]) => Math.abs(seconds) >= length);
      return unit ? relative.format(Math.round(seconds / unit[1]), unit[0]) : relative.format(0, "second");
    },
  };
}
