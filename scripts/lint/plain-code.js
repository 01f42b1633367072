/** Where an expression's value is dropped, so that it stands there for its effect alone. */
const STANDS_ALONE = 'ExpressionStatement > *, ForStatement > .init, ForStatement > .update';

/** An assignment that is all a callback does, or a value that is made once and returned, hides nothing. */
const PLAIN_ASSIGNMENT = `${STANDS_ALONE}, ArrowFunctionExpression > .body, ReturnStatement > [operator="??="]`;

/** Entries for `no-restricted-syntax`: lines that do more than they appear to. */
export const hiddenEffects = [
  {
    selector: `AssignmentExpression:not(${PLAIN_ASSIGNMENT})`,
    message: 'Assign in a statement of its own, then use the value.',
  },
  {
    selector: `UpdateExpression:not(${STANDS_ALONE})`,
    message: 'Count in a statement of its own, then use the value.',
  },
  { selector: 'SequenceExpression', message: 'Write one statement for each effect.' },
  {
    selector: 'UnaryExpression[operator="void"]:not(ExpressionStatement > *, ArrowFunctionExpression > .body)',
    message: 'Make the call in a statement of its own.',
  },
  {
    selector: 'ExpressionStatement > AwaitExpression > ConditionalExpression',
    message: 'Choose between effects with `if`.',
  },
  {
    selector: [
      'ForStatement > .init:not(VariableDeclaration)',
      'ForStatement > .update AwaitExpression',
      'ForStatement > .update CallExpression[callee.property.name=/^(shift|pop|splice)$/]',
    ].join(', '),
    message: "A loop's header only declares and steps its variable. Do the work in its body.",
  },
  {
    selector: ':matches(ForStatement, WhileStatement) > EmptyStatement.body',
    message: 'Do the work in the body of the loop.',
  },
];
