import { expect, signIn, type Tenant } from "../harness";
import { freeAddresses } from "../mailpit";
import { checkout, test } from "./terminal";

test("the packages serve the demo, and start a project, far from the checkout", async ({ terminal, page }) => {
  await terminal.run(
    `dist=$PWD/dist; (cd "$CHECKOUT" && scripts/package.sh "$dist" "$(go env GOOS)/$(go env GOARCH)")`,
    { CHECKOUT: checkout },
  );
  await terminal.run("(cd dist && shasum -a 256 -c SHA256SUMS)\ntar -xzf dist/*.tar.gz\nmv oselia-* unpacked");

  const [address = ""] = await freeAddresses(1);
  // With nothing on its path, it cannot be building its pages with Node.
  const ready = await terminal.start(`PATH= unpacked/bin/oselia serve --demo --json --listen ${address}`, /^\{.*\n/m);
  const acme = (JSON.parse(ready) as { demo: Tenant[] }).demo.find(({ slug }) => slug === "acme")!;
  await signIn(page, acme, "admin", "/projects");
  await expect(page.getByRole("heading", { level: 1, name: "Projects" })).toBeVisible();

  await terminal.run("unpacked/bin/oselia new from-archive\ntest -f from-archive/apps/tickets/app.go");
  expect(await terminal.run("cat unpacked/THIRD-PARTY-LICENSES")).toContain("github.com/jackc/pgx/v5");

  if (process.platform !== "linux") return;
  expect(await terminal.run("dpkg-deb --field dist/*.deb Depends")).toContain("postgresql (>= 15)");
  await terminal.run("dpkg-deb --extract dist/*.deb root\nroot/usr/bin/oselia new from-deb");
  await terminal.run(
    "cmp root/usr/bin/oselia unpacked/bin/oselia\ndiff -r from-deb/third_party from-archive/third_party",
  );
});
