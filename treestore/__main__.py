from importlib import import_module

if __name__ == "__main__":
    import_module("treestore.cli").main(prog_name="treestore")
