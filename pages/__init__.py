"""The Streamlit pages. Not a public interface."""
