// Who is signed in. The screens are built for that user; it is the exchange that enforces the roles.

let current = { routes: [] };

export const user = () => current;

/** `route` is as in the API's manual, such as "POST /clock". */
export const may = (route) => current.routes.includes(route);

/** Whether the user sees only one firm's affairs, or one clearing member's. */
export const confined = () => Boolean(current.firm ?? current.clearing_member);

/** Returns whether it is another user, or one with other rights. */
export function setUser(next) {
  const changed = JSON.stringify(next) !== JSON.stringify(current);
  current = next;
  return changed;
}
