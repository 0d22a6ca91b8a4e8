// What the build writes into a bundle: see the calls of `bundle` in pack.js.
// biome-ignore lint/suspicious/noExplicitAny: each bundle gets its own fields
declare const SITE: any;
