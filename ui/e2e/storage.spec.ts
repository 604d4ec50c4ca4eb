import { expect, signIn, test } from "./harness";

test.beforeEach(({ page }) =>
  page.addInitScript(() => {
    for (const name of ["localStorage", "sessionStorage"])
      Object.defineProperty(window, name, {
        get() {
          throw new DOMException("Access is denied.", "SecurityError");
        },
      });
  }),
);

for (const [path, content] of Object.entries({
  "/tutor/companions": "New companion",
  "/billing": "Usage",
  "/chat": "Create a room",
})) {
  test(`${path} works with the browser's storage switched off`, async ({ page, workspace }) => {
    await signIn(page, workspace, "admin", path);
    await expect(page.getByRole("main").getByText(content).first()).toBeVisible();
  });
}
