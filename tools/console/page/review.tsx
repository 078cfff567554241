import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { AddressSource, NetworkStatus, Register } from "../../../modules/registers/schema/addresses.js";
import { AccessError } from "../../client/errors.js";
import { warningsOf, type Change, type Setup } from "../../config/index.js";
import { registers } from "./box.js";
import { draft } from "./draft.js";
import { Button, Card, Form, Note, Table } from "./parts.js";
import { usePoll } from "./poll.js";
import { counted } from "./words.js";

const SOURCE_MILLIS = 60_000;

function Changes({ changes }: { changes: readonly Change[] }): VNode {
  const rows = changes.map(({ name, before, after }) => [<code>{name}</code>, before, <b>{after}</b>]);
  return <Table heads={["Setting", "Before", "After"]} rows={rows} empty="The gateway already holds this setup." />;
}

/** Where the console is once the draft is applied, if that is not here. */
function destination(): VNode | undefined {
  const changed = (names: RegExp): boolean => draft.changes.some(({ name }) => names.test(name));
  const get = (name: string): string => draft.get(`ethernet.${name}`);
  if (get("http") === "off") return <>This turns the console off. "meb set ethernet.http on" brings it back.</>;
  const moves = changed(/^ethernet\.(address|dhcp|bootp)$/);
  if (!moves && !changed(/^ethernet\.http-port$/)) return undefined;
  const host = moves ? get("address") : location.hostname;
  const url = `http://${host}:${get("http-port")}/`.replace(":80/", "/");
  const link = <a href={url}>{url}</a>;
  if (!moves || (get("dhcp") === "off" && get("bootp") === "off" && host !== "0.0.0.0")) {
    return <>The console's new address is {link}</>;
  }
  return (
    <>
      The gateway takes its address from the network, and "meb discover" finds it.
      {host !== "0.0.0.0" && <> If no server answers, it is at {link}</>}
    </>
  );
}

export function Review(): VNode {
  const [done, setDone] = useState<{ count: number; place?: VNode } | undefined>(undefined);
  // A confirmation holds only for the draft that was refused.
  const [refused, setRefused] = useState<Setup | undefined>(undefined);
  const source = usePoll(() => registers.read(Register.NetworkStatus + NetworkStatus.Source, 1), SOURCE_MILLIS);
  const { changes, overtaken, misfit, wanted } = draft;
  const allowShutOut = refused === wanted;
  if (done) {
    return (
      <Card title="Applied">
        <Note tone="good">{counted(done.count, "change")} applied, and stored on flash.</Note>
        <Note tone="warn">{done.place}</Note>
      </Card>
    );
  }
  const place = destination();
  const where =
    place && source.value?.[0] === AddressSource.Host ? <>A soft gateway stays where "meb run" put it.</> : place;
  const apply = async (): Promise<void> => {
    try {
      await draft.apply(undefined, { allowShutOut }); // eslint-disable-line prefer-spread -- not Function.apply
      setDone({ count: changes.length, place: allowShutOut ? <>This computer no longer has full access.</> : where });
    } catch (error) {
      if (error instanceof AccessError && error.reason === "shut-out") setRefused(wanted);
      throw error;
    }
  };
  return (
    <>
      {overtaken.length > 0 && (
        <Card title="Changed by someone else">
          <Note tone="warn">The gateway was changed while you were editing. Your edits are kept, on top of this.</Note>
          <Changes changes={overtaken} />
        </Card>
      )}
      <Card title="Review">
        <Changes changes={changes} />
        <Note tone="warn">{warningsOf(draft.wanted, draft.held).join("\n")}</Note>
        <Note tone="warn">{where}</Note>
        <Note>{misfit}</Note>
        {(changes.length > 0 || misfit) && (
          <Form
            action={allowShutOut ? "Apply, and shut me out" : "Apply"}
            onSubmit={apply}
            extra={<Button onClick={() => draft.discard()}>Discard</Button>}
          />
        )}
      </Card>
    </>
  );
}
