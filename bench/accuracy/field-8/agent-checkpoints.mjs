/* workload {
  "label": "leak",
  "about": "An agent went to production with LangGraph's MemorySaver, which keeps every checkpoint of every conversation",
  "traffic": [{ "send": "POST /conversations/{id}", "perInterval": 2, "bodyBytes": 50000 }],
  "expect": {
    "alerts": ["leak:external", "leak:native", "leak:heap"],
    "holder": "(checkpointer|storage|writes)(\\W.*)?",
    "package": ["@langchain/langgraph-checkpoint", "@langchain/langgraph"],
    "site": "converse in agent-checkpoints\\.mjs|.* in @langchain/langgraph(-checkpoint)?"
  }
} */
import { Annotation, END, MemorySaver, START, StateGraph } from '@langchain/langgraph';
import express from 'express';

const State = Annotation.Root({ documents: Annotation(), answer: Annotation() });

const checkpointer = new MemorySaver();

const agent = new StateGraph(State)
  .addNode('respond', ({ documents }) => ({ answer: `I have read ${documents.length} documents.` }))
  .addEdge(START, 'respond')
  .addEdge('respond', END)
  .compile({ checkpointer });

const app = express();
app.use(express.json({ limit: '1mb' }));
app.post('/conversations/:id', async function converse({ params, body }, response) {
  const documents = body.items.map(({ note }) => note);
  const { answer } = await agent.invoke({ documents }, { configurable: { thread_id: params.id } });
  response.json({ answer });
});
const server = app.listen(0, '127.0.0.1', () => console.log(`ready on port ${server.address().port}`));
