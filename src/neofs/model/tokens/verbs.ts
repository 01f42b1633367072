import { enumNames } from '../enum-names.js';
import { Verb } from '../generated/session.js';

/** An operation that a session may allow. */
export type SessionVerb =
  | `object.${'put' | 'get' | 'head' | 'search' | 'delete' | 'range' | 'hash'}`
  | `container.${'put' | 'delete' | 'setEacl' | 'setAttribute' | 'removeAttribute'}`;

/** The numbers of version 2. Version 1 has the same for objects, and counts the container verbs from 1 again. */
export const verbs = enumNames('session verb', {
  'object.put': Verb.OBJECT_PUT,
  'object.get': Verb.OBJECT_GET,
  'object.head': Verb.OBJECT_HEAD,
  'object.search': Verb.OBJECT_SEARCH,
  'object.delete': Verb.OBJECT_DELETE,
  'object.range': Verb.OBJECT_RANGE,
  'object.hash': Verb.OBJECT_RANGEHASH,
  'container.put': Verb.CONTAINER_PUT,
  'container.delete': Verb.CONTAINER_DELETE,
  'container.setEacl': Verb.CONTAINER_SETEACL,
  'container.setAttribute': Verb.CONTAINER_SETATTRIBUTE,
  'container.removeAttribute': Verb.CONTAINER_REMOVEATTRIBUTE,
});

export const LAST_OBJECT_VERB: number = Verb.OBJECT_RANGEHASH;
