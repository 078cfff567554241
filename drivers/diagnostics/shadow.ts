/**
 * Hides an object's methods behind its own properties, and takes those away again. The code that is tapped thus needs
 * no test for it. Plain assignment would fail on XS, where prototypes are frozen.
 */
export function shadow<T extends object>(target: T, methods: Partial<T>): () => void {
  const names = Object.keys(methods) as (keyof T)[];
  const own = names.map((name) => Object.getOwnPropertyDescriptor(target, name));
  for (const name of names) {
    Object.defineProperty(target, name, { value: methods[name], configurable: true, writable: true });
  }
  return () => {
    for (let i = 0; i < names.length; i++) {
      const before = own[i];
      if (before) Object.defineProperty(target, names[i], before);
      else delete target[names[i]];
    }
  };
}
