import type { VNode } from "preact";
import { MAX_FILE_BYTES } from "../../config/decode.js";
import { factorySetup, formatConfig, getValue, parseConfig, type Setup } from "../../config/index.js";
import { draft } from "./draft.js";
import { Button, Card, fileIn, Form, Hint, type Values } from "./parts.js";

async function download(): Promise<void> {
  await draft.refresh();
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([formatConfig(draft.held)]));
  link.download = `${getValue(draft.held, "system.label").match(/\w+/g)?.join("-") ?? "mebgate"}.yaml`;
  link.click();
}

function propose(setup: Setup): void {
  draft.edit(() => setup);
  location.hash = "review";
}

async function upload(values: Values): Promise<void> {
  const file = fileIn(values);
  // One byte over the limit is enough to have it refused.
  propose(parseConfig(new Uint8Array(await file.slice(0, MAX_FILE_BYTES + 1).arrayBuffer()), file.name));
}

export function Backup(): VNode {
  return (
    <div class="columns">
      <Card title="Save the configuration">
        <Hint>The setup that the gateway holds now, as a YAML file. It restores a replacement box exactly.</Hint>
        <Form action="Download" onSubmit={download} />
      </Card>
      <Card title="Restore a configuration">
        <Hint>It replaces the whole setup. You review the changes before they are applied.</Hint>
        <Form
          action="Upload"
          onSubmit={upload}
          extra={<Button onClick={() => propose(factorySetup())}>Use the factory setup</Button>}
        >
          <input type="file" name="file" aria-label="Configuration file" />
        </Form>
      </Card>
    </div>
  );
}
