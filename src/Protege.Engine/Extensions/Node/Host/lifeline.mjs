// The gateway holds the other end of standard input and never writes to it, so it closes only when the gateway is gone.
// On a thread of its own, this ends the host even while an extension loops for ever.
import { Socket } from 'node:net';

const end = () => process.kill(process.pid, 'SIGKILL');
new Socket({ fd: 0, readable: true, writable: false }).on('error', end).on('close', end).resume();
