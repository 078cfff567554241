/** The setup lock, which changes at once, and the address ranges, which are part of the draft. */
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { RANGES } from "../../../modules/registers/schema/access.js";
import { readAccess } from "../../client/access.js";
import { setPassword } from "../../client/guarded.js";
import { findSetting } from "../../settings/names.js";
import { parsePassword } from "../../settings/password.js";
import { guard, patient, registers } from "./box.js";
import { draft, setting } from "./draft.js";
import { Badge, Button, Card, Form, Hint, Input, Note, Table, type Values } from "./parts.js";
import { usePoll } from "./poll.js";
import { Row } from "./settings.js";
import { counted } from "./words.js";

const PAUSE_MILLIS = 1000;
const NUMBERS = Array.from({ length: RANGES }, (_, i) => String(i + 1));

function Lock({ locked }: { locked: boolean }): VNode {
  const [done, setDone] = useState("");
  const store = async (password?: number): Promise<void> => {
    setDone("");
    await setPassword(patient, guard, password);
    setDone(
      password ? "The password is set. If it is lost, it takes the gateway's button." : "The password is removed.",
    );
  };
  const set = (values: Values): Promise<void> => {
    if (values.first !== values.second) throw new Error("the two passwords differ.");
    return store(parsePassword("the password", values.first));
  };
  return (
    <>
      <Form key={done} action={locked ? "Change the password" : "Lock the setup"} onSubmit={set}>
        <Input label="New password" name="first" value="" hint="1 to 65535" secret />
        <Input label="The same again" name="second" value="" secret />
      </Form>
      {locked && (
        <Form
          action="Remove the password"
          onSubmit={() => store()}
          extra={
            guard.password ? (
              <Button onClick={() => guard.remember(undefined)}>Forget it on this page</Button>
            ) : undefined
          }
        />
      )}
      <Note tone="good">{done}</Note>
    </>
  );
}

function Ranges(): VNode {
  const textOf = (number: string): string => draft.get(`access.range.${number}`);
  const store = (number: string, text: string): void => draft.edit(setting([`access.range.${number}`, text]));
  const used = NUMBERS.filter((number) => textOf(number) !== "unused");
  const rows = used.map((number) => [
    number,
    ...textOf(number).split(" "),
    <Button label={`Remove ${number}`} onClick={() => store(number, "unused")}>
      Remove
    </Button>,
  ]);
  return (
    <>
      <Table kind="actions" heads={["Range", "Addresses", "Access", ""]} rows={rows} />
      <Form action="Set" onSubmit={(values) => store(values.Range, `${values.Addresses} ${values.Access}`)}>
        <Input label="Range" value={NUMBERS.find((each) => !used.includes(each)) ?? ""} choices={NUMBERS} />
        <Input label="Addresses" value="" hint="192.0.2.0/24, or first-last" />
        <Input label="Access" value="full" choices={["full", "read-only", "none"]} />
      </Form>
      <Row {...findSetting("access.others")} />
    </>
  );
}

export function Security(): VNode {
  const { value, failure } = usePoll(() => readAccess(registers), PAUSE_MILLIS);
  const locked = value?.lock !== "off";
  return (
    <>
      <Note tone="warn">{failure}</Note>
      {value && (
        <Card title="Setup lock">
          <Badge tone={locked ? "good" : "warn"}>{locked ? "Locked" : "Not locked"}</Badge>
          <Hint>
            A password guards the setup and the firmware, but not the devices. It is sent unencrypted.
            {value.wrongPasswords > 0 && ` ${counted(value.wrongPasswords, "wrong password")} since the start.`}
          </Hint>
          <Lock locked={locked} />
        </Card>
      )}
      <Card title="Address ranges">
        <Hint>
          The first range that holds an address decides, for the devices too.
          {value && ` This computer is ${value.address}, with ${value.level} access.`}
        </Hint>
        <Ranges key={draft.discards} />
      </Card>
    </>
  );
}
