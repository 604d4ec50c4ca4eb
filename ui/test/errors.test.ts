import { expect, test } from "@playwright/test";
import { errors } from "../src/i18n/errors";
import { flowErrors } from "../src/i18n/flowErrors";
import { causes, inUkrainian } from "../src/pages/imports/causes";
import { filesIn, findIn } from "./repository";

const goIn = (...folders: string[]) => filesIn(folders, /(?<!_test)\.go$/).filter((file) => !/testbed/.test(file));

/** Codes that no page can meet. Programs get them with the server's English. */
const forPrograms = {
  "a request that our own client does not form": `
    malformed_json malformed_query invalid_utf8 body_too_deep unknown_field not_null method_not_allowed no_such_route
    idempotency_key_reused tenant_mismatch tokens_required base_host_only action_unavailable abandoned
    unsupported_media_type repeated bad_ticket invalid_token tokens_off`,
  "a route that only a backend or a provider calls": `
    bad_signature counted_here backend_only not_the_creator operation_changed operation_redeemed operation_not_approved
    operation_stopped not_for_this_kind invalid_amount invalid_digest content_and_digest`,
  "a choice that no page offers": `
    after_itself status_mismatch nested_subtask subtask_follows_parent invalid_tier platform_tenant demo_only
    no_backups domain_unverified not_the_owner`,
};

test("every error that a page can meet has a text in both languages", () => {
  const made =
    /(?:\bInvalid\([^"\n]*?(?:"[^"]*"[^"\n]*?)?, |\b(?:Forbidden|Conflict)\(|\bError\{[^}]*?\bCode: +)"(\w+)"/g;
  const codes = new Set(findIn(goIn("app", "apps", "internal"), made));
  expect(codes.size).toBeGreaterThan(200);
  // The types see to it that each English text has its Ukrainian.
  const ofApps = findIn(filesIn(["apps"], /ui\/messages\.ts$/), /"error\.(\w+)":/g);
  const worded = new Set([...Object.keys({ ...errors.en, ...flowErrors.en }), ...ofApps]);
  const excused = Object.values(forPrograms).flatMap((list) => list.trim().split(/\s+/));
  expect([...codes].filter((code) => !worded.has(code)).sort()).toEqual(excused.sort());
});

test("every reason to refuse an import's file has its Ukrainian", () => {
  const readers = goIn("internal/infra/bundle", "internal/infra/sheet").filter((file) => !file.endsWith("values.go"));
  const formats = [
    ...findIn(goIn("apps", "internal"), /BadImport\("((?:[^"\\]|\\.)+)"/g),
    ...findIn(readers, /(?:errors\.New|Errorf)\("((?:[^"\\]|\\.)+)"/g),
  ];
  expect(formats.length).toBeGreaterThan(30);
  expect(formats.filter((format) => !(format in causes) && format !== "%s: %w")).toEqual([]);
  expect(inUkrainian("The table cannot be read: a row is longer than 4 MiB; is a quote left open?.")).toBe(
    "Таблицю неможливо прочитати: один із рядків довший за 4 МіБ; можливо, не закрито лапки.",
  );
  expect(inUkrainian("$&.json: it is not valid JSON after byte 7: invalid character.")).toBe(
    "$&.json: після байта 7 це вже не JSON.",
  );
  expect(inUkrainian("An app's own words")).toBe("An app's own words");
});
