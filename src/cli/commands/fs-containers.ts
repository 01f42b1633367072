import { type Command, Option } from 'commander';
import { parseAttribute } from '../arguments.js';
import { asking, perform } from './declare.js';
import { attributeOption, signing, withRules } from './fs-options.js';

const containers = (): Promise<typeof import('../actions/containers.js')> => import('../actions/containers.js');
const changes = (): Promise<typeof import('../actions/container-changes.js')> =>
  import('../actions/container-changes.js');

export function addContainerCommands(container: Command): void {
  const shareable = new Option('--shareable', 'closed to others, except through the tokens of `fs share`');
  perform(
    asking(withRules(signing(container, 'create', 'create a container, and print its ID')))
      .requiredOption('--policy <policy>', "where its objects are placed, such as 'REP 3'")
      .option('--basic-acl <acl>', 'a preset such as public-read, or the bits in hex', 'private')
      .addOption(shareable.conflicts(['basicAcl', 'rule', 'eacl']))
      .option('--name <name>', 'an NNS name for it')
      .addOption(attributeOption()),
    async () => (await containers()).createContainer,
    "fs container create --policy 'REP 1' --wallet wallet.json --neofs grpc://127.0.0.1:30380",
  );
  perform(
    signing(container, 'list', "list an account's containers").option('--owner <address>', 'whose; it needs no key'),
    async () => (await containers()).listContainers,
    'fs container list --wallet wallet.json',
  );
  perform(
    signing(container, 'get <container>', "show a container's owner, policy, basic ACL and attributes"),
    async () => (await containers()).showContainer,
    'fs container get "$CONTAINER"',
  );
  perform(
    asking(signing(container, 'delete <container>', 'delete a container with all its objects')),
    async () => (await changes()).deleteContainer,
    'fs container delete "$CONTAINER" --wallet wallet.json',
  );
  perform(
    asking(
      signing(container, 'set-attribute <container>', 'set CORS, an S3_ attribute or __NEOFS__LOCK_UNTIL'),
    ).argument('<key=value>', 'the attribute', parseAttribute),
    async () => (await changes()).setAttribute,
    `fs container set-attribute "$CONTAINER" 'S3_TAGS={"team":"red"}'`,
  );
  perform(
    asking(signing(container, 'remove-attribute <container> <key>', 'remove one of those attributes')),
    async () => (await changes()).removeAttribute,
    'fs container remove-attribute "$CONTAINER" S3_TAGS',
  );
  perform(
    signing(container, 'get-eacl <container>', 'show its extended ACL; --json gives the file of neofs-cli'),
    async () => (await containers()).showEacl,
    'fs container get-eacl "$CONTAINER"',
  );
  perform(
    asking(withRules(signing(container, 'set-eacl <container>', 'replace its extended ACL'))),
    async () => (await changes()).setEacl,
    `fs container set-eacl "$CONTAINER" --rule 'allow get,head others Public=yes' --rule 'deny * others'`,
  );
}
