/** The running firmware, the owner's key, and the update. */
import type { VNode } from "preact";
import { parsePublicKey } from "../../client/bundle.js";
import { enrolKey, readUpdateStatus, updateFirmware } from "../../client/update.js";
import type { UpdateProgress, UpdateResult } from "../../client/update.js";
import { patient, registers } from "./box.js";
import { Button, Card, fileIn, Form, Hint, Input, Note, type Values } from "./parts.js";
import { usePoll } from "./poll.js";
import { capital, messageOf } from "./words.js";

const PAUSE_MILLIS = 2000;
/** A file that was chosen by mistake is not read whole. Each is far more than a real one has. */
const MOST_KEY_BYTES = 4096;
const MOST_BUNDLE_BYTES = 16 << 20;

/** An update goes on while another view is open. */
export const job: { progress?: UpdateProgress; result?: UpdateResult; failure?: string; onChange?(): void } = {};

async function enrol(values: Values): Promise<void> {
  const file = fileIn(values);
  await enrolKey(patient, parsePublicKey(await file.slice(0, MOST_KEY_BYTES).text(), file.name));
}

async function update(values: Values): Promise<void> {
  const bundle = new Uint8Array(await fileIn(values).slice(0, MOST_BUNDLE_BYTES).arrayBuffer());
  const onProgress = (progress?: UpdateProgress): void => {
    job.progress = progress;
    job.onChange?.();
  };
  job.result = job.failure = undefined;
  onProgress({ phase: "sending", done: 0, total: 0 });
  try {
    job.result = await updateFirmware(async () => patient, bundle, {
      allowOlder: values.older === "allow",
      onProgress,
    });
  } catch (error) {
    job.failure = messageOf(error);
  }
  onProgress();
}

function Progress({ phase, done, total }: UpdateProgress): VNode {
  return (
    <>
      <p role="status">{capital(phase)}. Keep this page open: new firmware stays only if this page confirms it.</p>
      {total ? <progress key={1} value={done} max={total} /> : <progress />}
    </>
  );
}

export function Firmware(): VNode {
  const { progress, result } = job;
  const { value, failure } = usePoll(() => readUpdateStatus(registers), PAUSE_MILLIS);
  const updated = result?.outcome === "updated";
  return (
    <>
      <Card title="Firmware">
        {value && (
          <p class={failure && "stale"}>
            Version {value.version} on {value.board}.{" "}
            {value.updatable ? value.keyId && `Key ${value.keyId} is enrolled.` : "A soft gateway is updated with npm."}
          </p>
        )}
        <Note tone="warn">
          {!progress &&
            (failure ??
              (value?.onTrial
                ? `This version is on trial. Repeat its update within ${value.trialSecondsLeft} s to confirm it.`
                : value?.rolledBack && !result && "The last update failed its trial, and was undone."))}
        </Note>
      </Card>
      {value?.updatable && !value.keyId && (
        <Card title="Enrol a key">
          <Hint>
            The gateway takes only firmware that is signed with its owner's key. Choose the .pub file from "meb keygen".
            Replacing it takes the old key or the button.
          </Hint>
          <Form action="Enrol" onSubmit={enrol}>
            <input type="file" name="file" aria-label="Public key" />
          </Form>
        </Card>
      )}
      {(value?.keyId || progress) && (
        <Card title="Update">
          <Hint>Choose a bundle from "meb sign". The gateway goes on routing until it restarts.</Hint>
          {progress && <Progress {...progress} />}
          <div hidden={!!progress}>
            <Form action="Update" onSubmit={update}>
              <input type="file" name="file" aria-label="Bundle" />
              <Input label="An older version" name="older" value="refuse" choices={["refuse", "allow"]} />
            </Form>
          </div>
          <Note tone={updated ? "good" : "bad"}>{result?.message ?? job.failure}</Note>
          {updated && (
            <p>
              <Button onClick={() => location.reload()}>Load its console</Button>
            </p>
          )}
        </Card>
      )}
    </>
  );
}
