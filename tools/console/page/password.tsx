/** Asks for the password when a write has met the setup lock. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Keys } from "../../client/guard.js";
import { parsePassword } from "../../settings/password.js";
import { Button, Card, Form, Hint, Input, Note } from "./parts.js";

let redraw: (state: object) => void;
let question: Promise<number | undefined> | undefined;
let answer: (password?: number) => void;
let waitSeconds = 0;
/** A view that polls would ask again at once, so a refusal to answer lasts until the user does something else. */
let declined = false;

addEventListener("click", () => (declined = false), true);

export const keys: Keys = {
  password() {
    if (declined) return undefined;
    return (question ??= new Promise((resolve) => {
      answer = (password) => {
        declined = !password;
        question = undefined;
        redraw({});
        resolve(password);
      };
      redraw({});
    }));
  },
  onWait(seconds) {
    const show = (value: number): void => redraw({ value: (waitSeconds = value) });
    show(seconds);
    setTimeout(show, 1000 * seconds, 0);
  },
};

function show(dialog: HTMLDialogElement | null): void {
  dialog?.showModal();
}

export function PasswordPrompt(): VNode {
  redraw = useState({})[1];
  const cancel = (): void => answer();
  return question ? (
    <dialog ref={show} onClose={cancel}>
      <Card title="The setup is locked">
        <Hint>The password opens it for this page alone.</Hint>
        <Form
          action="Continue"
          onSubmit={(values) => answer(parsePassword("the password", values.Password))}
          extra={<Button onClick={cancel}>Cancel</Button>}
        >
          <Input label="Password" value="" secret />
        </Form>
      </Card>
    </dialog>
  ) : (
    <Note tone="warn">{waitSeconds > 0 && `The gateway takes no password for ${waitSeconds} s. Waiting.`}</Note>
  );
}
