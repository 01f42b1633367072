"""Runs calls of a contract's source on CPython, and prints how often each line ran and which line followed it."""
import collections
import json
import runpy
import sys
import types

path, calls = sys.argv[1], json.loads(sys.argv[2])
stored = {}
sys.modules['boa3.sc'] = types.SimpleNamespace(
    runtime=types.SimpleNamespace(log=lambda text: None),
    storage=types.SimpleNamespace(get_int=lambda key: stored.get(key, 0), put_int=stored.__setitem__),
)
sys.modules['boa3.sc.compiletime'] = types.SimpleNamespace(public=lambda function: function)
contract = runpy.run_path(path)
lines = collections.Counter()
moves = collections.defaultdict(collections.Counter)


def on_call(frame, _event, _argument):
    previous = None

    def on_line(frame, event, _argument):
        nonlocal previous
        if event == 'line':
            lines[frame.f_lineno] += 1
            if previous:
                moves[previous][frame.f_lineno] += 1
            previous = frame.f_lineno
        return on_line

    return on_line if frame.f_code.co_filename == path else None


sys.settrace(on_call)
for method, *arguments in calls:
    try:
        contract[method](*arguments)
    except Exception as error:
        assert str(error) == 'no such score', error
sys.settrace(None)
print(json.dumps({'lines': lines, 'moves': moves}))
