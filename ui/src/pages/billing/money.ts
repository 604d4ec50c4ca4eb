const none = "BIF CLP DJF GNF ISK JPY KMF KRW MGA PYG RWF UGX VND VUV XAF XOF XPF".split(" ");
const three = "BHD IQD JOD KWD LYD OMR TND".split(" ");

/** As the server has them. A browser's own table follows habit, and differs from ISO 4217. */
export const decimalsOf = (currency: string) => (none.includes(currency) ? 0 : three.includes(currency) ? 3 : 2);

/** Leaves out a fraction that is all zeros. */
export function moneyFormat(amount: number, currency: string): [number, Intl.NumberFormatOptions] {
  const decimals = decimalsOf(currency);
  const digits = amount % 10 ** decimals === 0 ? 0 : decimals;
  const style = currency ? ({ style: "currency", currency } as const) : {};
  return [amount / 10 ** decimals, { ...style, minimumFractionDigits: digits, maximumFractionDigits: digits }];
}

/** Reads a number with up to so many decimals, times ten to that power. "1,000" could be either, and is NaN. */
export function readScaled(typed: string, decimals: number) {
  const [, whole, mark, fraction = ""] = /^(\d{1,15})(?:([.,])(\d+))?$/.exec(typed.replace(/\s/g, "")) ?? [];
  if (!whole || fraction.length > decimals || (mark === "," && fraction.length === 3)) return NaN;
  return Number(whole + fraction.padEnd(decimals, "0"));
}
