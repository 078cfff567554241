/** The pieces that every view is made of. */
import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { messageOf, slug } from "./words.js";

export type Tone = "good" | "warn" | "bad" | "dim";

interface Parent {
  children?: ComponentChildren;
}

export function Card({ title, children }: Parent & { title: string }): VNode {
  return (
    <section class="card" aria-label={title}>
      <h2>{title}</h2>
      {children}
    </section>
  );
}

/** Shows nothing while it has nothing to say. */
export function Note({ tone = "bad", children }: Parent & { tone?: Tone }): VNode | null {
  return children ? (
    <p class={`note ${tone}`} role={tone === "bad" ? "alert" : "status"}>
      {children}
    </p>
  ) : null;
}

export function Hint({ children }: Parent): VNode {
  return <p class="dim">{children}</p>;
}

export function Badge({ tone, children }: Parent & { tone: Tone }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

interface TableProps {
  heads: readonly string[];
  rows: readonly (readonly ComponentChildren[])[];
  /** Stands in for a table with no rows. */
  empty?: string;
  /** `stack` puts each row's cells under one another on a phone. */
  kind?: string;
}

export function Table({ heads, rows, empty, kind }: TableProps): VNode {
  if (rows.length === 0) return <Hint>{empty}</Hint>;
  return (
    <table class={kind}>
      <thead>
        <tr>
          {heads.map((head) => (
            <th>{head}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr>
            {row.map((cell) => (
              <td>{cell}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export interface InputProps {
  label: string;
  /** Its key among a form's values. */
  name?: string;
  /** What it holds at first. The user's typing stays until this changes. */
  value: string;
  choices?: readonly string[];
  hint?: string;
  secret?: boolean;
  onChange?(text: string): void;
}

export function Input({ label, name = label, value, choices, hint, secret, onChange }: InputProps): VNode {
  const shared = {
    name,
    "aria-label": label,
    onChange: (event: Event) => onChange?.((event.target as HTMLInputElement).value),
  };
  // Setting `value` at each render would undo what is being typed while a poll redraws the view.
  const [shown] = useState<{ value?: string }>({});
  const ref = (element: HTMLInputElement | HTMLSelectElement | null): void => {
    if (element && shown.value !== value) element.value = shown.value = value;
  };
  return (
    <label>
      <span>{label}</span>
      {choices ? (
        <select {...shared} ref={ref}>
          {choices.map((choice) => (
            <option>{choice}</option>
          ))}
        </select>
      ) : (
        <input
          {...shared}
          ref={ref}
          {...(secret ? { type: "password" } : { type: "text" })}
          placeholder={hint}
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
        />
      )}
    </label>
  );
}

export type Values = Readonly<Record<string, string>>;

interface FormProps extends Parent {
  action: string;
  onSubmit(values: Values): unknown;
  /** Stands beside the button. */
  extra?: VNode;
}

/** The file that a form's `<input type="file" name="file">` holds. */
export function fileIn({ file }: Readonly<Record<string, unknown>>): File {
  if (file instanceof File && file.name) return file;
  throw new Error("choose a file first.");
}

/** Shows what `onSubmit` throws, and cannot be sent again while that runs. */
export function Form(props: FormProps): VNode {
  const [state, setState] = useState<{ busy?: boolean; failure?: string }>({});
  const submit = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (state.busy) return;
    setState({ busy: true });
    try {
      await props.onSubmit(Object.fromEntries(new FormData(event.target as HTMLFormElement)) as Values);
      setState({});
    } catch (error) {
      setState({ failure: messageOf(error) });
    }
  };
  return (
    <form onSubmit={submit}>
      {props.children}
      <div class="row">
        <button class="main" aria-disabled={state.busy}>
          {props.action}
        </button>
        {props.extra}
      </div>
      <Note>{state.failure}</Note>
    </form>
  );
}

export function Button({ onClick, label, children }: Parent & { label?: string; onClick(): unknown }): VNode {
  return (
    <button type="button" aria-label={label} onClick={onClick}>
      {children}
    </button>
  );
}

/** With no `current`, it is the first. */
export function Tabs({ titles, under = "", current }: { titles: string[]; under?: string; current?: string }): VNode {
  return (
    <nav aria-label={under || "views"}>
      {titles.map((title) => (
        <a
          href={`#${under && `${under}/`}${slug(title)}`}
          aria-current={slug(title) === (current || slug(titles[0])) ? "page" : undefined}
        >
          {title}
        </a>
      ))}
    </nav>
  );
}
