import { api } from "../api/client";
import { hasCode } from "../api/error";

/** Ends with a page load, so that nothing of the user's stays in memory. */
export async function signOut() {
  await api.POST("/auth/sign-out").catch((error: unknown) => {
    if (!hasCode(error, "unauthenticated")) throw error;
  });
  location.replace("/sign-in");
}
