"""The failure laws, each as one ``Law`` record. ``operators`` gives them their names."""
