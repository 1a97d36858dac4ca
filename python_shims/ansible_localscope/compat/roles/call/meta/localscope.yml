# It reads its caller's `local` and arguments, whatever the settings make private.
scope: plain
