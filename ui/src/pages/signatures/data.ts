import type { Schemas } from "../../api/client";
import { ApiError } from "../../api/error";
import { queryClient } from "../../api/queryClient";

export type Document = Schemas["SignaturesDocument"];
export type Overview = Schemas["SignaturesOverview"];

export const refresh = () => queryClient.invalidateQueries({ queryKey: ["signatures"] });

export const filesOf = (form: HTMLFormElement, name: string) =>
  (new FormData(form).getAll(name) as File[]).filter((file) => file.name);

/** A file in base64, for a JSON body, which takes 1 MB. */
export async function encode(file: File, field: string) {
  if (file.size > 700_000) throw ApiError.at(field, "upload_too_large");
  return btoa(Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(""));
}
