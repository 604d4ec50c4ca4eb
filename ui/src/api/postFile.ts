import { upload } from "./client";
import { ApiError } from "./error";

/** Posts the file that is chosen in a form's input named "file". */
export async function postFile<T>(
  path: string,
  form: HTMLFormElement,
  megabytes: number,
  query: (fileName: string) => Record<string, unknown>,
) {
  const file = new FormData(form).get("file") as File;
  // A server that refuses a large body may hang up before the browser reads why.
  if (file.size > megabytes * 2 ** 20) throw ApiError.at("file", "upload_too_large");
  return upload<T>("POST", path, file, query(file.name.slice(0, 100)));
}
