import { bytesToHex } from '../../core/bytes.js';
import type { BearerToken } from '../../neofs/model/tokens/bearer.js';
import type { TokenLifetime } from '../../neofs/model/tokens/lifetime.js';
import type { SessionToken } from '../../neofs/model/tokens/session.js';
import { type Row, formatTime, rowsOf } from '../terminal/text.js';
import { explainedEacl } from './eacl-text.js';

const ALL_CONTAINERS = "ALL the issuer's containers";

const epochs = ({ notBefore, expiresAt }: TokenLifetime): Row => [
  'Valid',
  `from epoch ${notBefore} through ${expiresAt}`,
];

/** What a token allows, to whom and for how long. */
export function tokenRows(token: BearerToken | SessionToken): Row[] {
  const issuer: Row = ['Issuer', token.issuer ?? 'not named'];
  if ('eacl' in token) {
    return [
      ['Kind', 'bearer token'],
      issuer,
      ['For', token.grantee ?? 'ANYONE who has the token'],
      ['Container', token.eacl.container ?? ALL_CONTAINERS],
      ...rowsOf('Rules', explainedEacl(token.eacl)),
      epochs(token.lifetime),
    ];
  }
  const kind: Row = ['Kind', `session token, version ${token.version}`];
  if (token.version === 1) {
    const allows: Row = ['Allows', `${token.verb ?? 'nothing'} in ${token.container ?? ALL_CONTAINERS}`];
    return [
      kind,
      issuer,
      ['For', bytesToHex(token.sessionKey)],
      allows,
      ...rowsOf('Objects', token.objects),
      epochs(token.lifetime),
    ];
  }
  const [from, through] = [token.lifetime.notBefore, token.lifetime.expiresAt].map((time) =>
    formatTime(Number(time) * 1000),
  );
  const allowed = token.contexts.map(({ verbs, container = ALL_CONTAINERS }) => `${verbs.join(', ')} in ${container}`);
  return [
    kind,
    issuer,
    ...rowsOf('Passed on from', token.origin ? [token.origin.issuer ?? 'not named'] : []),
    ...rowsOf('For', token.subjects),
    ...rowsOf('Allows', allowed),
    ['Valid', `from ${from} through ${through}${token.final ? ', and cannot be passed on' : ''}`],
  ];
}
