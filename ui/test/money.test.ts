import { expect, test } from "@playwright/test";
import { createFormat } from "../src/i18n/format";
import { moneyFormat, readScaled } from "../src/pages/billing/money";

test("minor units are shown by each currency's own decimals", () => {
  const show = (currency: string) => createFormat("en").number(...moneyFormat(80, currency));
  expect(["JPY", "USD", "KWD", "ISK", "HUF"].map((currency) => show(currency).replace(/^\D+/, ""))).toEqual([
    "80",
    "0.80",
    "0.080",
    "80",
    "0.80",
  ]);
});

test("a typed amount is exact, or is refused", () => {
  expect(["19.99", "19,9", " 1 200 ", "0.07"].map((typed) => readScaled(typed, 2))).toEqual([1999, 1990, 120000, 7]);
  expect(
    ["1,000", "9.999", "-1", "1e3", "$5"].map((typed) => readScaled(typed, 2)).filter((n) => !Number.isNaN(n)),
  ).toEqual([]);
  expect([readScaled("80", 0), readScaled("80.5", 0), readScaled("1,000", 3)]).toEqual([80, NaN, NaN]);
});
