module till { requires store; }
