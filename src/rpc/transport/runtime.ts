/**
 * Whether timers, promises and sockets belong to the incoming request that made them, and end with it. That is so in
 * workerd, where a client at module level therefore lets its calls share nothing but plain data.
 */
export const isolatesRequests = (): boolean => 'WebSocketPair' in globalThis;
