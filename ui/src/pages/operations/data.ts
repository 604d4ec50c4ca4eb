import type { Schemas } from "../../api/client";
import { queryClient } from "../../api/queryClient";
import { useFormat } from "../../i18n/language";
import { moneyFormat } from "../billing/money";

export type Operation = Schemas["OperationsOperation"];

export const refresh = () => queryClient.invalidateQueries({ queryKey: ["operations"] });

export const about = (id: string) => ({ params: { path: { id } } });

/** Names the currency by its code, since a sign such as $ stands for several. */
export function useMoney() {
  const format = useFormat();
  return (amount = 0, currency = "") => {
    const [value, options] = moneyFormat(amount, currency);
    return format.number(value, { ...options, currencyDisplay: "code" });
  };
}
